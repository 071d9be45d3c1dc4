import { share } from "../../base/arithmetic";
import { textAt, type Range } from "../../base/range";
import { isQuestion } from "../../request/sentences";
import { words } from "../../request/words";
import type { Task } from "../scorer";
import type { Claims } from "./claims";
import { stemsOf } from "./reading";
import { windowsOf } from "./windows";

/** A model that judges whether one text follows from another. */
export interface Entailer {
  readonly id: string;
  /** Whether it can take these two at once. */
  fits(premise: string, hypothesis: string): Promise<boolean>;
  /** The log-odds that the premise entails the hypothesis. */
  support(premise: string, hypothesis: string, task: Task): Promise<number>;
}

/** A sentence of the reply that the context does not bear out, with its names and numbers that the prompt lacks. */
export interface Unsupported extends Range {
  readonly support: number;
  readonly strangers: string[];
}

/** Of a long context, a hypothesis is checked against the windows that share most words with it. */
const WINDOWS_READ = 2;
/** In log-odds. It was chosen on development rows, where a higher one marked a third of the quoted sentences. */
const LEAST_SUPPORT = -3;
/** A greeting, an apology or an offer of help states nothing. */
const COURTESY =
  /^\W*(?:I\b|sure\b|certainly\b|of course\b|hello\b|hi\b|thanks?\b|please\b|let me\b|feel free\b|here (?:is|are)\b|here['’]s\b|if you\b)/i;
const LEAST_WORDS = 4;

/** Each value's support as the answer to the question. Nothing where one is too long by itself. */
export async function supportOfValues(
  entailer: Entailer,
  { context, question, values }: Claims,
  task: Task,
): Promise<{ support: number[]; windows: number } | undefined> {
  const found = [];
  for (const value of values) {
    const one = await supportOf(entailer, context, question ? `${question} ${value}` : value, task);
    if (!one) return undefined;
    found.push(one);
  }
  return { support: found.map(({ support }) => support), windows: found[0].windows };
}

/** A sentence that has only the prompt's own words is passed over, since a small model doubts many that are quoted. */
export async function unsupportedSentences(entailer: Entailer, claims: Claims, task: Task): Promise<Unsupported[]> {
  const { context, question = "", reply, sentences } = claims;
  const known = new Set(stemsOf(`${context} ${question}`));
  const isNew = (text: string): boolean => stemsOf(text).some((word) => !known.has(word));
  const found: Unsupported[] = [];
  for (const range of sentences) {
    const sentence = textAt(reply, range);
    const all = words(sentence).map((word) => textAt(sentence, word));
    if (all.length < LEAST_WORDS || isQuestion(reply, range) || /:\W*$/.test(sentence) || COURTESY.test(sentence))
      continue;
    const { support = Infinity } = (isNew(sentence) && (await supportOf(entailer, context, sentence, task))) || {};
    const strangers = all.filter((word, i) => i > 0 && /^(?:\p{Lu}.|\d)/u.test(word) && isNew(word));
    if (support < LEAST_SUPPORT) found.push({ ...range, support, strangers });
  }
  return found;
}

async function supportOf(
  entailer: Entailer,
  context: string,
  hypothesis: string,
  task: Task,
): Promise<{ support: number; windows: number } | undefined> {
  const windows = await windowsOf(context, (window) => entailer.fits(window, hypothesis));
  if (!windows) return undefined;
  const wanted = stemsOf(hypothesis);
  const ranked = windows.map((text) => {
    const held = new Set(stemsOf(text));
    return { text, overlap: share(wanted, (word) => held.has(word)) };
  });
  let support = -Infinity;
  for (const { text } of ranked.sort((a, b) => b.overlap - a.overlap).slice(0, WINDOWS_READ))
    support = Math.max(support, await entailer.support(text, hypothesis, task));
  return { support, windows: windows.length };
}

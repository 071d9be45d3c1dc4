import { isRefusal } from "../../answers/formats/asked";
import { share, sum } from "../../base/arithmetic";
import { textAt, type Range } from "../../base/range";
import { keywordsOf } from "../../request/words";
import type { Task } from "../scorer";
import type { Claims } from "./claims";
import { windowsOf } from "./windows";

/** The likeliest answers in a passage. What their probabilities leave is mostly that of its holding none. */
export type Answers = readonly (Range & { readonly probability: number })[];

/** A model that finds the words of a passage which answer a question. */
export interface Reader {
  readonly id: string;
  /** Whether it can take these two at once. */
  fits(passage: string, question: string): Promise<boolean>;
  read(passage: string, question: string, task: Task): Promise<Answers>;
}

export interface Reading {
  /** The reader's likeliest answer. */
  readonly answer: string;
  /** The probability that the context answers the question at all. */
  readonly answerable: number;
  /** The share of the reader's probability that falls on answers which the reply gives. */
  readonly agreement: number;
}

/** The reader knows English only, and finds no words that answer yes or no. */
const ASKS_FOR_WORDS = /\b(?:who|whom|whose|what|which|when|where|why|how|name)\b/i;
const YES_OR_NO = /^\W*(?:yes|no)\s*(?:[,.!]|$)/i;
/** Of a found answer's words. A reply must have all of three, and may lack one of four. */
const LEAST_SHARE = 0.75;
/** Where the context spells neither of two listed values, this much of its probability goes to each. */
const EVEN_SHARE = 0.01;

export function isReadable({ question = "", values: [value] }: Claims): boolean {
  return ASKS_FOR_WORDS.test(question) && !YES_OR_NO.test(value) && !value.endsWith("?");
}

/** Has the reader answer the question from the context, and compares that with the reply. */
export async function readContext(reader: Reader, claims: Claims, task: Task): Promise<Reading | undefined> {
  const { context, question = "", reply, values, listed } = claims;
  const windows = await windowsOf(context, (window) => reader.fits(window, question));
  const found: { text: string; probability: number }[][] = [];
  for (const window of windows ?? []) {
    const answers = await reader.read(window, question, task);
    found.push(answers.map((answer) => ({ ...answer, text: textAt(window, answer) })));
  }
  const all = found.flat().sort((a, b) => b.probability - a.probability);
  const massOf = (some: typeof all): number => sum(some.map(({ probability }) => probability));
  const [total, answerable] = [massOf(all), Math.max(0, ...found.map(massOf))];
  // To decline is no mistake where the context holds no answer.
  if (total === 0 || (answerable < 0.5 && isRefusal(reply))) return undefined;

  const [own, rival] = (listed ? values : [reply]).map(
    (said) => massOf(all.filter(({ text }) => gives(said, text, question))) / total,
  );
  const agreement = rival === undefined ? own : (own + EVEN_SHARE) / (own + rival + 2 * EVEN_SHARE);
  return { answer: all[0].text, answerable, agreement };
}

/** Words that repeat the question prove nothing, unless the found answer has no others. */
function gives(said: string, found: string, question: string): boolean {
  const [own, asked, all] = [new Set(stemsOf(said)), new Set(stemsOf(question)), stemsOf(found)];
  const fresh = all.filter((word) => !asked.has(word));
  return share(fresh.length > 0 ? fresh : all, (word) => own.has(word)) >= LEAST_SHARE;
}

/** Without the endings of plurals and possessives. */
export function stemsOf(text: string): string[] {
  return keywordsOf(text).map((word) => word.replace(/(?<=\p{L}{3})['’]?s$/u, ""));
}

import { textAt, type Range } from "../../base/range";
import { keywordsOf, words } from "../../request/words";
import { contestsFor, differs } from "../parts/contests";
import { encodeFor, place, rangePart } from "../parts/placed";
import type { Scorer, Task } from "../scorer";
import type { Framed } from "./frame";

/** What the evidence is asked to bear out. */
export interface Claims {
  readonly context: string;
  /** The answer's claim, and then its rival's. */
  readonly hypotheses: readonly string[];
  /** The words in which those two differ. */
  readonly values: readonly string[];
}

/** The fork of a longer phrase mostly rewords it. */
const MOST_WORDS = 3;

export function carriesEvidence({ context, question, part }: Framed): boolean {
  return context.length > 0 && (question !== undefined || part.kind === "sentence");
}

/** A claim is the question followed by an answer. Nothing where the prompt carries no evidence for the part. */
export async function claimsOf(model: Scorer, framed: Framed, task: Task): Promise<Claims | undefined> {
  if (!carriesEvidence(framed)) return undefined;
  const { prompt, context, question, part } = framed;
  const asked = question ? `${textAt(prompt.text, question)} ` : "";
  const { before = "", after = "", values } = await contrast(model, framed, asked, task);
  return {
    context: context.map((range) => textAt(prompt.text, range)).join("\n"),
    hypotheses: values.length > 1 ? values.map((value) => asked + before + value + after) : [asked + part.value],
    values,
  };
}

/** Support alone says little of a free answer. So one without a rival is forked at the words that answer. */
async function contrast(
  model: Scorer,
  { prompt, part, values, choices }: Framed,
  asked: string,
  task: Task,
): Promise<{ before?: string; after?: string; values: readonly string[] }> {
  if (values.length > 1 && (choices.length > 1 || differs(values[1], values[0]))) return { values: values.slice(0, 2) };
  const { answer } = part;
  const range = asked && !part.field ? newWords(answer.text, part, asked) : undefined;
  if (!range || words(answer.text, range).length > MOST_WORDS) return { values: [part.value] };
  const key = place(rangePart(range, answer, part.name), answer);
  const [{ alternative }] = await contestsFor(model, await encodeFor(model, prompt, answer), [key], task);
  const repeated = new Set(keywordsOf(asked));
  if (!alternative || keywordsOf(alternative.value).every((word) => repeated.has(word)))
    return { values: [part.value] };
  const [before, after] = [answer.text.slice(part.start, key.start), answer.text.slice(key.end, part.end)];
  return { before, after, values: [key.value, alternative.value] };
}

/** The longest run of words that do not repeat the question. */
export function newWords(text: string, within: Range, question: string): Range | undefined {
  const asked = new Set(keywordsOf(question));
  const runs: Range[][] = [[]];
  for (const word of words(text, within)) {
    const [keyword] = keywordsOf(textAt(text, word));
    if (asked.has(keyword)) runs.push([]);
    else if (keyword) runs[runs.length - 1].push(word);
  }
  const longest = runs.reduce((a, b) => (b.length >= a.length ? b : a));
  return longest.length > 0 ? { start: longest[0].start, end: longest[longest.length - 1].end } : undefined;
}

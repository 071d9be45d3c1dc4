import { InputError } from "../base/errors";
import { overlap, type Range } from "../base/range";
import type { GatedPrompt } from "../method/inspected-prompt";
import { tokensOf } from "../method/spans";
import { strongest } from "../report/effects";
import type { Cue } from "../report/findings";
import type { Prompt } from "../request/prompt";
import { negations, words } from "../request/words";

/** Each one more doubles the subsets. */
const MOST_CUES = 6;
const MOST_NEGATIONS = 3;

/** The strongest span, then negations from the end of the focus, where the question is, then the next strongest spans. */
export function automaticCues(inspected: GatedPrompt): Cue[] {
  const { prompt, report } = inspected;
  const { spans } = report.stages[0];
  const [first, ...others] = strongest(
    spans.map(({ effect }) => effect),
    Infinity,
  ).map((span) => spans[span]);
  const negated = prompt.focus.flatMap((part) => negations(prompt.text, part)).reverse();
  return disjointCues(inspected, [first, ...negated.slice(0, MOST_NEGATIONS), ...others]);
}

/** Takes the first few ranges that share no token with an earlier one, in the order of the prompt. */
export function disjointCues(
  { prompt, encoded }: Pick<GatedPrompt, "prompt" | "encoded">,
  ranges: readonly Range[],
): Cue[] {
  const taken = new Set<number>();
  const cues: Cue[] = [];
  for (const { start, end } of ranges) {
    const tokens = tokensOf({ start, end }, encoded);
    if (cues.length === MOST_CUES || tokens.length === 0 || tokens.some((token) => taken.has(token))) continue;
    for (const token of tokens) taken.add(token);
    cues.push({ start, end, text: prompt.text.slice(start, end) });
  }
  return cues.sort((a, b) => a.start - b.start);
}

/** Finds the cues that a person has named. It needs no model, so a mistake is refused before any work. */
export function locateCues({ text, focus }: Prompt, named: readonly (string | Range)[]): Range[] {
  if (named.length > MOST_CUES)
    throw new InputError(`There are ${named.length} cues, and a diagnosis takes up to ${MOST_CUES}. Leave some out.`);
  const ranges: Range[] = [];
  for (const cue of named) {
    const places = typeof cue === "string" ? occurrences(text, cue.trim()) : cue.end <= text.length ? [cue] : [];
    const free = places.filter((place) => !ranges.some((other) => overlap(place, other)));
    const range = free.find((place) => focus.some((part) => overlap(place, part))) ?? free.at(0);
    const name = typeof cue === "string" ? `"${cue}"` : `${cue.start}:${cue.end}`;
    if (!range)
      throw new InputError(
        `The cue ${name} ${places.length > 0 ? "overlaps another" : "is not in the prompt"}. Give whole words of the prompt, each once.`,
      );
    ranges.push(range);
  }
  return ranges;
}

/** Whatever its case and spacing, but not inside a word. */
function occurrences(text: string, phrase: string): Range[] {
  const pattern = phrase.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/\s+/g, "\\s+");
  const all = words(text);
  const splits = (offset: number): boolean => all.some(({ start, end }) => start < offset && offset < end);
  return [...text.matchAll(new RegExp(pattern, "giu"))]
    .map(({ 0: match, index }) => ({ start: index, end: index + match.length }))
    .filter(({ start, end }) => start < end && !splits(start) && !splits(end));
}

import { InputError } from "../base/errors";
import { overlap, type Range } from "../base/range";
import type { Prompt } from "../request/prompt";
import { sentences } from "../request/sentences";
import { words } from "../request/words";
import type { Gating, TokenizedPrompt } from "./internals";

export function focusSentences({ text, focus }: Prompt): Range[] {
  return focus.flatMap((range) => sentences(text, range));
}

/** Pairs the words of each range of the focus, or of each of its sentences, from left to right. */
export function spans(prompt: Prompt): Range[] {
  const runs =
    prompt.spans === "sentences"
      ? focusSentences(prompt).flatMap((run) => cutAtSymbols(prompt.text, run))
      : prompt.focus;
  return runs.flatMap((run) =>
    words(prompt.text, run).flatMap((word, i, all) =>
      i % 2 === 0 ? { start: word.start, end: (all[i + 1] ?? word).end } : [],
    ),
  );
}

/** Two words with four or more symbols between them, as in `item": "...", "city`, are no pair to a reader. */
function cutAtSymbols(text: string, { start, end }: Range): Range[] {
  const gaps = [...text.slice(start, end).matchAll(/(?:[\p{P}\p{S}](?<!_)\s*){4,}/gu)].map(
    ({ index }) => start + index,
  );
  return [start, ...gaps].map((from, i) => ({ start: from, end: gaps.at(i) ?? end }));
}

/** The tokens that overlap the span, less white space at its front. */
export function tokensOf(span: Range, { ranges, blank }: TokenizedPrompt): Gating {
  const tokens: number[] = [];
  ranges.forEach((range, index) => range && overlap(range, span) && tokens.push(index));
  const first = tokens.findIndex((index) => !blank[index]);
  return first < 0 ? [] : tokens.slice(first);
}

/** Cheap enough to call before a model is loaded. */
export function requireWords(prompt: Prompt): void {
  if (spans(prompt).length > 0) return;
  throw new InputError(
    "The prompt has no words to perturb. Select text that holds words, other than the list of options.",
  );
}

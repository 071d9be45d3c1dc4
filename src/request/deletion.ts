import { overlap, type Change, type Range } from "../base/range";
import type { Report } from "../report/schema";
import { changePrompt } from "./edits";
import { blocksOf, type Prompt } from "./prompt";

const SPACE = /[ \t]/;
const CLOSING = /[.,;:!?)\]}…。，、；：！？\r\n]/;

/** The prompt without a span or a passage. Only the spaces at the cut are tidied. */
export function deleteSpan(prompt: Prompt, span: Range): Prompt {
  // A passage may run over several messages, and over labels that stay.
  const pieces = prompt.focus.flatMap((part) => overlap(part, span) ?? []);
  const changes = pieces.length > 1 ? pieces.map((piece) => ({ ...piece, text: "" })) : [deletion(prompt, span)];
  return changePrompt(prompt, changes);
}

export function deletion(prompt: Prompt, range: Range): Change {
  return { ...widen(prompt, range), text: "" };
}

/** The span together with the spaces that go with it. */
function widen(prompt: Prompt, span: Range): Range {
  const { text } = prompt;
  const message = blocksOf(prompt).find(({ start, end }) => start <= span.start && span.end <= end) ?? span;
  let { start, end } = span;
  while (start > message.start && SPACE.test(text[start - 1])) start--;
  while (end < message.end && SPACE.test(text[end])) end++;

  const opensLine = start === message.start || text[start - 1] === "\n";
  if (opensLine) return { start: span.start, end };
  if (end === message.end || CLOSING.test(text[end])) return { start, end };
  if (start < span.start) return { start: start + 1, end };
  return { start, end: Math.max(span.end, end - 1) };
}

/** Where a span of the second stage lies in the first stage's text. */
export function beforeDeletion({ stages: [first, second], removed }: Report, { start, end }: Range): Range {
  const cut = first.text.slice(0, removed.start).trimEnd().length;
  const length = first.text.length - second.text.length;
  return { start: start < cut ? start : start + length, end: end <= cut ? end : end + length };
}

import { textAt, type Range } from "../../base/range";
import { requestOf } from "../../request/blocks";
import { changePrompt } from "../../request/edits";
import { listedOptions } from "../../request/options";
import { makePrompt, type Prompt } from "../../request/prompt";

/** The prompt with its list of these values backwards. Nothing where it spells no such list. */
export function reordered(prompt: Prompt, values: readonly string[], labels: readonly Range[]): Prompt | undefined {
  const { text, tools } = prompt;
  if (tools && tools.length > 1 && tools.every((tool) => values.includes(tool.function.name))) {
    return makePrompt({ ...requestOf(prompt), tools: requestOf(prompt).tools?.toReversed() });
  }
  const items = labels.length > 0 ? withDescriptions(text, labels) : optionRanges(prompt, values);
  if (items.length < 2) return undefined;
  return changePrompt(
    prompt,
    items.map((item, i) => ({ ...item, text: textAt(text, items[items.length - 1 - i]) })),
  );
}

/** A label on a line of its own moves with the rest of that line. */
export function withDescriptions(text: string, labels: readonly Range[]): readonly Range[] {
  const breaks = labels.slice(1).map(({ start }, i) => text.slice(labels[i].end, start).match(/\n\s*/g)?.length ?? 0);
  if (breaks.every((count) => count === 0))
    return /[:(]/.test(text.slice(labels[0].end, labels[1]?.start)) ? [] : labels;
  // Where a description runs over several lines, nothing says where the last one ends.
  if (breaks.some((count) => count !== 1)) return [];
  return labels.map(({ start, end }) => ({ start, end: end + text.slice(end).search(/[\r\n]|$/) }));
}

function optionRanges(prompt: Prompt, values: readonly string[]): Range[] {
  const listed = listedOptions(prompt);
  if (!listed?.options.every(({ text }) => values.includes(text))) return [];
  // From the end, and past the next option's mark, so that an option "A" is not found in a mark.
  let before = listed.range.end;
  return listed.options
    .toReversed()
    .map(({ label, text }) => {
      const start = prompt.text.lastIndexOf(text, before - text.length);
      before = label ? prompt.text.lastIndexOf(label, start - 1) : start;
      return { start, end: start + text.length };
    })
    .reverse();
}

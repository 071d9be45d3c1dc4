import { changeText, lastFirst, type Change, type Range } from "../base/range";
import type { Prompt } from "./prompt";

/** Text that is inserted at the edge of a message or of the focus joins it. */
export function changePrompt(prompt: Prompt, changes: readonly Change[]): Prompt {
  const follow = <T extends Range>(range: T): T => lastFirst(changes).reduce(afterChange, range);
  return {
    ...prompt,
    text: changeText(prompt.text, changes),
    messages: prompt.messages.map(follow),
    asides: prompt.asides.map(follow),
    focus: prompt.focus.map(follow).filter(({ start, end }) => start < end),
  };
}

function afterChange<T extends Range>(range: T, { start, end, text }: Change): T {
  const moved = (offset: number): number => Math.max(start, offset - (end - start)) + text.length;
  return {
    ...range,
    start: range.start <= start ? range.start : moved(range.start),
    end: range.end < start ? range.end : moved(range.end),
  };
}

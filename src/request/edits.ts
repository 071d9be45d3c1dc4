import { changeText, lastFirst, type Change, type Range } from "../base/range";
import { callId, messageId, requestOf, toolId } from "./blocks";
import { makePrompt, type Prompt } from "./prompt";
import type { Message } from "./request";

/** Puts text in the place of a range. `from` says where in the prompt that text was copied from. */
export type Replacement = Change & { readonly from?: Range };
/** Takes a block out, or puts messages before one. Blocks go by their ids. */
export type BlockEdit = { readonly remove: string } | { readonly insert: readonly Message[]; readonly before: string };
export type RequestEdit = Replacement | BlockEdit;

export function isReplacement(edit: RequestEdit): edit is Replacement {
  return "text" in edit;
}

/** Makes all the edits at once. Each speaks of the prompt as it is given. */
export function editPrompt(prompt: Prompt, edits: readonly RequestEdit[]): Prompt {
  const changed = changePrompt(prompt, edits.filter(isReplacement));
  if (edits.every(isReplacement)) return changed;
  const stays = (id: string): boolean => !edits.some((edit) => "remove" in edit && edit.remove === id);
  const { messages: all, tools = [], ...rest } = requestOf(changed);
  // Servers refuse a result whose call is gone, so it goes with the call.
  const goneCalls = all.flatMap(({ tool_calls: calls = [] }, i) =>
    calls.flatMap(({ id }, j) => (stays(messageId(i)) && stays(callId(i, j)) ? [] : (id ?? []))),
  );
  const messages = all.flatMap(({ tool_calls: own, ...message }, i) => {
    const added = edits.flatMap((edit) => ("insert" in edit && edit.before === messageId(i) ? edit.insert : []));
    const calls = own?.filter((_, j) => stays(callId(i, j)));
    const isEmptied = calls?.length === 0 && message.content === "";
    const isGone = !stays(messageId(i)) || isEmptied || goneCalls.some((id) => id === message.tool_call_id);
    return isGone ? added : [...added, { ...message, tool_calls: calls }];
  });
  return makePrompt({ ...rest, messages, tools: tools.filter((tool) => stays(toolId(tool.function.name))) });
}

/** Text that is inserted at the edge of a message or of the focus joins it. */
export function changePrompt(prompt: Prompt, changes: readonly Change[]): Prompt {
  const follow = <T extends Range>(range: T): T => lastFirst(changes).reduce(afterChange, range);
  return {
    ...prompt,
    segments: undefined,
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

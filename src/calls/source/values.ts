import { textAt } from "../../base/range";
import { sourceOf, type FoundPrompt } from "../../prompts/found";
import type { Answers } from "../../prompts/rendering";
import { layOut, type Prompt } from "../../request/prompt";

/** A value for each placeholder that no real text holds, to see where in the rendered prompt each one lands. */
export function markersFor({ asked, offered = {} }: FoundPrompt): Answers {
  const replaceable = Object.keys(offered).filter((name) => typeof offered[name] === "string");
  return Object.fromEntries([...asked, ...replaceable].map((name) => [name, `\ue000${name}\ue001`]));
}

/** The values with which a prompt would give this call. `marked` is that prompt, rendered with its markers. */
export function valuesFor(marked: FoundPrompt, call: Prompt): Answers | undefined {
  const sent = call.messages.map((message) => ({ role: message.role, content: textAt(call.text, message) }));
  const pieces = marked.messages.map(({ content }) => content.split(/[\ue000\ue001]/));
  const values: Record<string, unknown> = {};
  // A placeholder that is a whole message may stand for all the earlier turns.
  const surplus = sent.length - pieces.length;
  const history = surplus === 0 ? -1 : pieces.findIndex((own) => own.length === 3 && own[0] + own[2] === "");
  if (surplus < -1 || (surplus !== 0 && history < 0)) return undefined;
  for (const [i, own] of pieces.entries()) {
    if (i === history) values[own[1]] = sent.slice(i, i + surplus + 1);
    else Object.assign(values, valuesIn(sent[history >= 0 && i > history ? i + surplus : i].content, own));
  }
  return values;
}

/** `pieces` holds literal texts and names by turns. */
function valuesIn(text: string, pieces: readonly string[]): Answers {
  const values: Record<string, string> = {};
  for (let [i, at] = [1, pieces[0].length]; i < pieces.length; i += 2) {
    const next = pieces[i + 1];
    const end = i + 2 === pieces.length ? text.length - next.length : text.indexOf(next, at);
    values[pieces[i]] ??= text.slice(at, end);
    at = end + next.length;
  }
  return values;
}

export function rendersAs(prompt: FoundPrompt, call: Prompt): boolean {
  const roles = ({ messages }: { messages: readonly { role: string }[] }): string =>
    messages.map(({ role }) => role).join();
  return layOut(sourceOf(prompt)).text === call.text && roles(prompt) === roles(call);
}

import { textAt, type Range } from "../../base/range";
import { DESCRIPTION } from "../../report/vocabulary";
import { begunReply, type Prompt } from "../../request/prompt";
import { isDescription, mapStrings, spacedJson, type ResponseFormat, type Tool } from "../../request/request";

/** What is done in words, for a template that has no place for it. */
export interface Adaptation {
  readonly tools?: boolean;
  readonly calls?: boolean;
  readonly system?: boolean;
}

export const ADAPTATION_NOTES: Readonly<Record<keyof Adaptation, string>> = {
  tools: "This model's template takes no tools, so they are described in the system message.",
  calls: "This model's template takes no tool calls, so earlier calls and their results are written out as messages.",
  system: "This model's template would drop or refuse the system message here, so it is sent as the user's.",
};
export const FORMAT_NOTE =
  "The response format is described in the system message. The model is not forced to follow it.";

/** The adaptations that could matter to this prompt, the least intrusive first. */
export function adaptationsFor({ tools, messages, response_format: format }: Prompt): Adaptation[] {
  const matters = {
    tools: tools !== undefined,
    calls: messages.some(({ role, tool_calls: calls }) => role === "tool" || calls),
    system: Boolean(tools ?? format) || messages.some(({ role }) => role === "system"),
  };
  return Object.entries(matters).reduce(
    (all: Adaptation[], [name, applies]) => (applies ? [...all, ...all.map((one) => ({ ...one, [name]: true }))] : all),
    [{}],
  );
}

/** Gives what to write for a text of the user's. `start` is its place in the prompt's text, if it has one. */
export type Writer = (text: string, start?: number) => string;

interface Turn {
  readonly role: string;
  readonly content: string;
}

/** What a chat template takes. A begun reply is not in it. */
export interface Conversation {
  readonly messages: readonly Turn[];
  readonly tools?: readonly Tool[];
}

/** With `isVerbatim`, the ids of calls and the names of speakers stay as the request has them. */
export function conversationOf(
  prompt: Prompt,
  adapted: Adaptation,
  write: Writer,
  { isVerbatim = false } = {},
): Conversation {
  // Templates trim messages, so it is a text's core that is sure to appear.
  const traced = (range: Range): string =>
    textAt(prompt.text, range).replace(/\S(?:[^]*\S)?/, (core, offset: number) => write(core, range.start + offset));
  const descriptions = prompt.asides.filter(({ role }) => role === DESCRIPTION).values();
  // A name must be seen to arrive, and a bracket may spell a control token. Templates branch on the other strings.
  const guarded = (text: string, keys: readonly string[]): string =>
    (keys.length === 2 && keys[1] === "name") || /[<[]/.test(text) ? write(text) : text;
  const [tools, format] = mapStrings([prompt.tools, prompt.response_format] as const, (text, keys) =>
    isDescription(text, keys) ? traced(descriptions.next().value as Range) : guarded(text, keys),
  );

  const ids = new Map<string | undefined, string>();
  // Mistral's template insists on nine letters or digits.
  const idOf = (id?: string): string => {
    if (isVerbatim && id !== undefined) return id;
    if (!ids.has(id))
      ids.set(id, /^[a-z\d]{9}$/i.test(id ?? "") ? String(id) : `call${String(ids.size).padStart(5, "0")}`);
    return String(ids.get(id));
  };
  const turns = prompt.messages.slice(0, begunReply(prompt) ? -1 : undefined).map((message) => {
    const [role, content, calls] = [message.role, traced(message), mapStrings(message.tool_calls, guarded)];
    if (role === "tool")
      return adapted.calls
        ? { role: "user", content: `The tool's result: ${content}` }
        : { role, content, tool_call_id: idOf(message.tool_call_id) };
    if (!calls)
      return {
        role: /^\w+$/.test(role) ? role : write(role),
        content,
        ...(isVerbatim && message.name && { name: message.name }),
      };
    if (adapted.calls)
      return { role, content: [content, ...calls.map((call) => spacedJson(call.function))].filter(Boolean).join("\n") };
    return { role, content, tool_calls: calls.map((call) => ({ ...call, type: "function", id: idOf(call.id) })) };
  });

  const instructed = withInstructions(turns, [
    adapted.tools && tools && toolsInWords(tools),
    format && formatInWords(format),
  ]);
  const messages = adapted.system
    ? instructed.map((turn) => (turn.role === "system" ? { ...turn, role: "user" } : turn))
    : instructed;
  return {
    messages: adapted.system || adapted.calls ? alternating(messages) : messages,
    ...(tools && !adapted.tools && { tools }),
  };
}

function toolsInWords(tools: readonly Tool[]): string {
  return [
    "You can call these tools:",
    ...tools.map((tool) => spacedJson(tool.function)),
    "",
    'To call one, reply with JSON only, in the form {"name": "...", "arguments": {...}}.',
  ].join("\n");
}

export function formatInWords(format: ResponseFormat): string {
  return format.type === "json_object"
    ? "Reply with JSON only."
    : `Reply with JSON only, as an instance of this schema: ${spacedJson(format.json_schema.schema)}`;
}

function withInstructions(
  turns: readonly Turn[],
  instructions: readonly (string | false | undefined)[],
): readonly Turn[] {
  if (!instructions.some(Boolean)) return turns;
  const system = turns[0].role === "system" ? turns[0] : undefined;
  const content = [system?.content, ...instructions].filter(Boolean).join("\n\n");
  return [{ role: "system", content }, ...turns.slice(system ? 1 : 0)];
}

/** Many templates refuse two turns of the user's in a row. */
function alternating(turns: readonly Turn[]): Turn[] {
  const joined: Turn[] = [];
  for (const turn of turns) {
    const last = joined.at(-1);
    if (last?.role !== "user" || turn.role !== "user") joined.push(turn);
    else joined[joined.length - 1] = { role: "user", content: `${last.content}\n\n${turn.content}` };
  }
  return joined;
}

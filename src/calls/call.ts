import { decoded, defined, fieldsOf, stringOf, type Fields } from "../base/data";
import { isInputError, messageOf } from "../base/errors";
import { readRequest } from "../request/read";
import { callText, wireMessage, type ChatRequest, type Message } from "../request/request";
import { turnsOfResponse } from "./response";

/** A call as a log holds it. Its messages and its response may be in any dialect. */
export interface LoggedCall {
  /** Records with one id are one call, and a later one adds to an earlier. */
  readonly id?: string;
  /** In any of the forms that `millisecondsOf` reads. */
  readonly time?: unknown;
  readonly model?: unknown;
  /** The body of the request. Absent where the log has kept none of its text. */
  readonly request?: Fields;
  readonly response?: unknown;
  /** Whether the request is the very body that was sent, so that nothing of it can be missing. */
  readonly isExact?: boolean;
  readonly notes?: readonly string[];
}

export interface Call {
  /** Counts from 1, in order of time. */
  readonly number: number;
  readonly model?: string;
  readonly request: ChatRequest;
  readonly reply?: Message;
  /** What the log lacks, as sentences. */
  readonly notes: readonly string[];
  /** Why it cannot be sent again, as a sentence. */
  readonly problem?: string;
}

/** The settings that shape a reply. Tools log them among much else. */
const SETTING =
  /^(?:temperature|top_[pk]|seed|stop(?:_sequences)?|max_(?:\w+_)?tokens|\w+_penalty|logit_bias|tools|tool_choice|parallel_tool_calls|response_format|text|reasoning(?:_effort)?|thinking)$/;
const REDACTED =
  /__REDACTED__|redacted-by-litellm|[[<]redacted\b|\[Scrubbed due to|litellm_truncated|[[(<]truncated\b/i;

/** Some tools write every value as a string. */
export function settingsIn(logged: unknown): Fields {
  const valueOf = (name: string, value: unknown): unknown =>
    typeof value === "string" && /^(?:true|false|[\d.]+)$/.test(value) && !name.startsWith("stop")
      ? (fieldsOf(`{"it": ${value}}`).it ?? value)
      : decoded(value);
  const settings = Object.entries(defined(fieldsOf(logged))).filter(([name]) => SETTING.test(name));
  return Object.fromEntries(settings.map(([name, value]) => [name, valueOf(name, value)]));
}

/** A tool's `input` is a whole body, a list of messages, or a text. */
export function bodyOf(logged: unknown): Fields | undefined {
  const input = decoded(logged) ?? undefined;
  if (typeof input === "string" && !/^\s*(?:\[\s*)?\{\s*"/.test(input))
    return { messages: [{ role: "user", content: input }] };
  const body = typeof input === "string" || Array.isArray(input) ? { messages: input } : (input as Fields | undefined);
  // LangChain logs a batch of one conversation.
  return Array.isArray(body?.messages) ? { ...body, messages: body.messages.flat() } : body;
}

/** Never throws for what a log holds: a call that cannot be read says so itself. */
export function readCall(logged: LoggedCall, number: number): Call {
  const [notes, problems] = [[...(logged.notes ?? [])], [] as string[]];
  const request = attempt(() => requestOf(logged, problems), problems) ?? { messages: [] };
  const turns = turnsOfResponse(logged.response);
  const reply = turns.length > 0 ? attempt(() => replyOf(turns), []) : undefined;
  const messages = [...request.messages, ...(reply ? [reply] : [])];
  if (!logged.isExact && !request.tools && messages.some(({ tool_calls: calls }) => calls))
    notes.push("The log lacks the definitions of the tools, so a replay offers none.");
  if (messages.some(({ content }) => REDACTED.test(content)))
    notes.push("Some of its text is marked as redacted or truncated, so a replay is not the request that was sent.");
  if (!reply) notes.push("The log holds no reply that can be read.");
  const response = fieldsOf(logged.response);
  const model = [logged.model, request.fields?.model, response.model, response.modelVersion]
    .map(stringOf)
    .find(Boolean);
  return { number, model, request, reply, notes, problem: problems.at(0) };
}

function requestOf({ request }: LoggedCall, problems: string[]): ChatRequest | undefined {
  if (typeof request?.messages === "string")
    return void problems.push("Its messages are not valid JSON. The tool that logged them may have cut them off.");
  const read = request && readRequest(request, (cause) => problems.push(`It cannot be replayed, since ${cause}.`));
  if (read?.messages.length) return { ...read, messages: withCallIds(read.messages) };
  return void problems.push("The log holds none of its messages. Turn on the capture of content in the tracing tool.");
}

function replyOf(turns: readonly unknown[]): Message | undefined {
  const said = readRequest(turns, () => {}).messages.filter(({ role }) => role === "assistant");
  const calls = said.flatMap((message) => message.tool_calls ?? []);
  const content = said.flatMap((message) => message.content || []).join("\n");
  return said.length > 0 ? { role: "assistant", content, ...(calls.length > 0 && { tool_calls: calls }) } : undefined;
}

function attempt<T>(read: () => T, problems: string[]): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!isInputError(error)) throw error;
    return void problems.push(messageOf(error).replace(/^.*?: /, "It cannot be read: "));
  }
}

/** Gemini pairs calls with results by their order, and every other form by an id. */
function withCallIds(messages: readonly Message[]): Message[] {
  const open: string[] = [];
  return messages.map((message, i) => {
    if (message.role === "tool") return { ...message, tool_call_id: message.tool_call_id ?? open.shift() };
    const calls = message.tool_calls?.map((call, j) =>
      call.id === undefined ? (open.push(`call_${i}_${j}`), { ...call, id: open.at(-1) }) : call,
    );
    return calls ? { ...message, tool_calls: calls } : message;
  });
}

/** The logged reply as Culprit writes any reply: its calls, or else its text. */
export function answerOf({ reply }: Call): string | undefined {
  return reply?.tool_calls?.map(callText).join("\n") ?? (reply?.content.trim() || undefined);
}

export function notesOf({ problem, notes }: Call): string[] {
  return [...(problem ? [problem] : []), ...notes];
}

/** An item of `calls --json`. */
export function listed(call: Call): object {
  const { number, model = null, request, reply } = call;
  const { content, tool_calls: calls = [] } = wireMessage(reply ?? { role: "assistant", content: "" });
  return {
    call: number,
    model,
    messages: request.messages.map(wireMessage),
    tools: request.tools ?? [],
    reply: reply ? { content: content || null, tool_calls: calls } : null,
    notes: notesOf(call),
  };
}

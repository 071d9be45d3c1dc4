import { asText, defined, valueAt, type Fields } from "../base/data";
import { InputError } from "../base/errors";
import { textAt } from "../base/range";
import { conversationOf, FORMAT_NOTE } from "../engine/tokens/conversation";
import type { EncodedPrompt } from "../method/scorer";
import type { ScoringMode } from "../report/vocabulary";
import { asWritten } from "../request/as-written";
import { requestOf } from "../request/blocks";
import { begunReply, type Prompt } from "../request/prompt";
import type { Message } from "../request/request";
import { chatSettings, ownSettings, unsentFields } from "../request/settings";
import { withInstruction } from "./adjustments";
import type { Body } from "./apis/api";

type Request = Pick<Body, "messages" | "tools" | "response_format" | "asWritten"> & Fields;

/** A prompt as the fields of a request. */
export interface ServedPrompt extends EncodedPrompt {
  readonly way: ScoringMode;
  /** With the user's own settings: through the request's own API, and through chat completions. */
  readonly native?: Request;
  readonly chat: Request;
  /** Whether it is the body of a real request, which says all that its program sends. */
  readonly isBody: boolean;
  /** Its own limit of tokens. */
  readonly limit?: number;
  /** The reply that the prompt itself has begun. */
  readonly lead: string;
}

const TOOLS_NOTE = "A server gives no log-probabilities for a tool call, so this prompt is measured by sampling.";

/** A prompt that is to be `replayed` is only answered, so nothing of it gives way to scoring. */
export function servedPrompt(prompt: Prompt, served: ScoringMode, { replayed = false } = {}): ServedPrompt {
  const [written, begun, format] = [asWritten(prompt), begunReply(prompt), prompt.response_format];
  const way = prompt.tools ? "sampled" : served;
  if (begun && way === "sampled" && written.api !== "messages")
    throw new InputError("This server cannot continue a begun reply. Remove the last message.");
  const isFree = way === "sampled" || (replayed && !begun);
  const isBody = prompt.fields !== undefined;
  // Under a schema, forced tokens look certain. So where texts are scored, the format is only described.
  const conversation = conversationOf(isFree ? { ...prompt, response_format: undefined } : prompt, {}, (text) => text, {
    isVerbatim: isBody,
  });
  const messages = conversation.messages.map((message) => (isFree ? filled(message) : message));
  const request = {
    messages: isFree && format?.type === "json_object" ? namingJson(messages) : messages,
    tools: conversation.tools,
    response_format: isFree ? requestOf(prompt).response_format : undefined,
  };
  const chat = { ...withSettings(request, chatSettings(prompt)), asWritten: { ...written, api: undefined } };
  const native =
    isFree && written.api ? { ...withSettings(request, ownSettings(prompt)), asWritten: written } : undefined;

  const reply = begun ? textAt(prompt.text, begun) : "";
  const lead = reply.trimEnd();
  const unsent = unsentFields(prompt);
  return {
    ...{ way, native, chat, isBody, lead, limit: prompt.max_tokens },
    separator: reply.slice(lead.length) || (/[\p{L}\p{N}.,;:!?)]$/u.test(lead) ? " " : ""),
    resumes: lead !== "",
    unknown: [],
    notes: [
      ...(way === served || replayed ? [] : [TOOLS_NOTE]),
      ...(format && !isFree ? [FORMAT_NOTE] : []),
      ...(unsent.length > 0 ? [`These fields of the request are not sent: ${unsent.join(", ")}.`] : []),
    ],
  };
}

/** Hosted servers refuse a message that a deletion has left empty. */
function filled(message: Message): Message {
  return message.content.trim() === "" && !message.tool_calls ? { ...message, content: "…" } : message;
}

/** Providers refuse JSON mode unless some message has that word, which a deletion may have taken. */
function namingJson(messages: readonly Message[]): readonly Message[] {
  return messages.some(({ content }) => /json/i.test(content)) ? messages : withInstruction(messages, "Reply in JSON.");
}

/** An edit may have removed the tools that a setting speaks of. */
function withSettings(request: Request, settings: Fields): Request {
  const { tool_choice: choice } = settings;
  const forced = valueAt(choice, "function", "name") ?? valueAt(choice, "name");
  if (forced !== undefined && !request.tools?.some((tool) => tool.function.name === forced))
    throw new InputError(`The request must call the tool "${asText(forced)}", and does not offer it.`);
  const unused = !request.tools && { tool_choice: undefined, parallel_tool_calls: undefined };
  return { ...defined({ ...settings, ...unused }), ...request };
}

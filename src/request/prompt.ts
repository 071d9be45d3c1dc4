import { InputError } from "../base/errors";
import { overlap, without, type Range } from "../base/range";
import type { Block } from "../report/schema";
import { CALL, DESCRIPTION, type SpanRule } from "../report/vocabulary";
import { listedOptions } from "./options";
import { readRequest } from "./read";
import { callText, isDescription, mapStrings, type ChatRequest, type Message, type PromptSource } from "./request";
import type { Segment } from "./segments";

/** All of a request's text is one string, so that a span, a focus and a deletion are each just a range. */
export interface Prompt extends Omit<ChatRequest, "messages"> {
  readonly text: string;
  readonly messages: readonly (Range & Omit<Message, "content"> & Pick<Block, "from">)[];
  /** The descriptions in the tools and the response format, in their order there, and the earlier tool calls. */
  readonly asides: readonly Block[];
  /** The ranges that may be perturbed: in order, and each inside one block. */
  readonly focus: readonly Range[];
  /** Where each stretch of the text came from. Known only for an unedited prompt that was rendered from source. */
  readonly segments?: readonly Segment[];
  /** How its words are paired into spans. By default, as in the paper. */
  readonly spans?: SpanRule;
  /** Turns thinking on, and holds what the model has thought so far. A reply goes on from there. */
  readonly thoughts?: string;
}

/** Past this, even counting the tokens in order to refuse them would be slow. */
const MAX_CHARACTERS = 1_000_000;
export const BETWEEN_MESSAGES = "\n\n";
const SCHEMA_KEYS = ["parameters", "properties", "items", "description", "json_schema", "schema"];

/** The default focus is everything but a list of options, earlier calls and a begun reply. */
export function makePrompt(source: PromptSource, focus?: Range): Prompt {
  const prompt = layOut(readRequest(source));
  const { text } = prompt;
  if (text.trim() === "")
    throw new InputError("The prompt is empty. Select or write the text that the model receives.");
  if (text.length > MAX_CHARACTERS) {
    throw new InputError(
      `The prompt has ${text.length} characters, and Culprit takes up to ${MAX_CHARACTERS}. Shorten it.`,
    );
  }
  if (focus && !(focus.start >= 0 && focus.start < focus.end && focus.end <= text.length)) {
    throw new InputError(
      `The focus ${focus.start}:${focus.end} is not a part of the prompt. Give START:END within 0:${text.length}.`,
    );
  }

  const blocks = blocksOf(prompt).filter(({ role }) => role !== CALL);
  const ranges = blocks.flatMap((block) => overlap(block, focus ?? block) ?? []);
  const excluded = focus ? [] : [listedOptions(prompt)?.range ?? [], begunReply(prompt) ?? []].flat();
  return { ...prompt, focus: without(ranges, excluded) };
}

/** The descriptions come first, then each message with its calls. A blank line stands between any two. */
export function layOut({ messages, ...rest }: ChatRequest): Omit<Prompt, "focus"> {
  const texts: string[] = [];
  let offset = 0;
  function place(text: string): Range {
    texts.push(text);
    const start = offset;
    offset += text.length + BETWEEN_MESSAGES.length;
    return { start, end: start + text.length };
  }

  const asides: Block[] = [];
  mapStrings([rest.tools, rest.response_format], (text, keys) => {
    const name = keys.filter((key, i) => !SCHEMA_KEYS.includes(key) || keys[i - 1] === "properties").join(".");
    if (isDescription(text, keys)) asides.push({ role: DESCRIPTION, name: name || "the reply", ...place(text) });
    return text;
  });
  const placed = messages.map(({ content, ...message }) => {
    const range = content === "" && message.tool_calls ? { start: offset, end: offset } : place(content);
    for (const call of message.tool_calls ?? []) asides.push({ role: CALL, ...place(callText(call)) });
    return { ...message, ...range };
  });
  return { ...rest, text: texts.join(BETWEEN_MESSAGES), messages: placed, asides };
}

/** Lists the messages, descriptions and calls in the order of the text. */
export function blocksOf({ messages, asides }: Pick<Prompt, "messages" | "asides">): Block[] {
  const spoken = messages.filter(({ start, end, tool_calls: calls }) => start < end || !calls);
  return [...spoken.map(({ role, start, end, from }) => ({ role, start, end, ...(from && { from }) })), ...asides].sort(
    (a, b) => a.start - b.start,
  );
}

/** A last message of the assistant's, which the model continues. */
export function begunReply({ messages }: Pick<Prompt, "messages">): Range | undefined {
  const last = messages.at(-1);
  return last?.role === "assistant" && !last.tool_calls && messages.length > 1 ? last : undefined;
}

/** Why only a chat model can follow this prompt, if that is so. */
export function whyChatIsNeeded({ text, messages, tools, response_format: format }: Prompt): string | undefined {
  if (tools) return "offers tools";
  if (format || /\bJSON\b/i.test(text)) return "asks for JSON";
  if (messages.some(({ role }) => role === "system")) return "has a system message";
  return messages.length > 1 ? "is a conversation" : undefined;
}

import { asText, defined, fieldsOf, isRecord, valueAt, type Fields } from "../base/data";
import { asWritten } from "./as-written";
import type { ChatRequest } from "./request";

/**
 * The fields of a request that shape its reply. Only these are sent again: another, such as a gateway's `api_base`,
 * could lead a prompt to a server that the user has not named.
 */
const SETTING =
  /^(?:temperature|top_[pk]|min_p|stop(?:_sequences)?|\w+_penalty|logit_bias|tool_choice|function_call|parallel_tool_calls|reasoning(?:_effort)?|thinking|verbosity|text|output_config|chat_template_kwargs|truncation)$/;
/** These say how a request is delivered or billed, so nobody misses them. */
const NO_SETTING =
  /^(?:asWritten|model|stream\w*|n|seed|user\w*|metadata|store|include|background|service_tier|\w*logprobs|safety_identifier|\w*cache\w*|anthropic_\w+|timeout|keep_alive|extra_(?:headers|query)|id|custom_id)$/;
const NATIVE_ONLY = /^(?:stop_sequences|function_call|text|output_config|truncation)$/;

type Request = Pick<ChatRequest, "fields">;

/** Under the names that the request's own API has for them. A format is no setting, wherever it stands. */
export function ownSettings({ fields = {} }: Request): Fields {
  const all = Object.entries(defined(fields)).filter(([name]) => SETTING.test(name));
  const withoutFormat = (value: unknown): Fields => defined({ ...fieldsOf(value), format: undefined });
  const settings = all.map(
    ([name, value]) => [name, name === "text" || name === "output_config" ? withoutFormat(value) : value] as const,
  );
  const thinking = valueAt(fields.extra_body, "google", "thinking_config");
  return defined({
    ...Object.fromEntries(settings.filter(([, value]) => !isEmpty(value))),
    // OpenRouter's rules for who may see the prompt. A gateway's `provider` is a bare name, and chooses a server.
    provider: isRecord(fields.provider) ? fields.provider : undefined,
    extra_body: isRecord(thinking) ? { google: { thinking_config: thinking } } : undefined,
  });
}

function isEmpty(value: unknown): boolean {
  return typeof value === "object" && Object.keys(value ?? {}).length === 0;
}

/** Whether the request tells the model to think. */
export function asksForReasoning(settings: Fields): boolean {
  const { reasoning, reasoning_effort: effort, thinking, extra_body: google } = settings;
  return [reasoning, effort, thinking, google].some(
    (value) => value && !/"(?:none|disabled)"/.test(JSON.stringify(value)),
  );
}

/** The same under the names of OpenAI's chat completions. One that has no counterpart there is left out. */
export function chatSettings(request: Request): Fields {
  const own = ownSettings(request);
  const isNative = asWritten(request).api !== undefined;
  const isShared = (name: string): boolean =>
    !NATIVE_ONLY.test(name) && !(isNative && /^(?:reasoning|thinking)$/.test(name));
  return defined({
    ...Object.fromEntries(Object.entries(own).filter(([name]) => isShared(name))),
    stop: own.stop ?? own.stop_sequences,
    tool_choice: chatToolChoice(own.tool_choice ?? own.function_call),
    reasoning_effort:
      own.reasoning_effort ?? (isNative ? valueAt(own.reasoning ?? own.output_config, "effort") : undefined),
    verbosity: own.verbosity ?? valueAt(own.text, "verbosity"),
    ...(valueAt(own.tool_choice, "disable_parallel_tool_use") === true && { parallel_tool_calls: false }),
  });
}

function chatToolChoice(choice: unknown): unknown {
  const { type = choice, name } = fieldsOf(choice);
  if (typeof name === "string") return { type: "function", function: { name } };
  return type === "any" ? "required" : ["auto", "none", "required"].includes(asText(type)) ? type : choice;
}

export function stopsOf(request: Request): string[] {
  return [chatSettings(request).stop].flat().map(asText).filter(Boolean);
}

/** The text up to the first of the stop words. */
export function beforeStop(text: string, stops: readonly string[] = []): string {
  return stops.reduce((rest, stop) => rest.split(stop, 1)[0], text);
}

/** The fields that are never sent again, although they might matter. */
export function unsentFields({ fields = {} }: Request): string[] {
  const sent = ownSettings({ fields });
  return Object.entries(defined(fields))
    .filter(([name, value]) => !SETTING.test(name) && !NO_SETTING.test(name) && !isEmpty(value))
    .filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(sent[name]))
    .map(([name]) => (name in sent ? `part of ${name}` : name));
}

/** A local model follows the stop words, and when it samples, the temperature and `top_p`. */
export function notAppliedLocally(request: Request): string[] {
  const own = Object.entries(ownSettings(request)).filter(([, value]) => value !== "auto" && value !== 0);
  const names = own
    .map(([name]) => name)
    .filter((name) => !/^(?:temperature|top_p|stop\w*|truncation|provider)$/.test(name));
  return names.length > 0 ? [`These fields of the request are not applied: ${names.join(", ")}.`] : [];
}

import { fieldsOf, recordsIn, valueAt, type Fields } from "../../base/data";
import type { AsWritten } from "../../request/as-written";
import type { Message } from "../../request/request";
import { argumentsText, completion, count, type Api } from "./api";

/** OpenAI's Responses API. */
export const responses: Api = {
  name: "Responses",
  path: "/responses",

  write({ messages, tools, response_format: format, max_tokens: limit, asWritten = {}, ...settings }) {
    const [first] = messages;
    const hasInstructions = first.role === "system" && !asWritten.hasDeveloper && messages.length > 1;
    const schema = format?.type === "json_schema" && {
      type: format.type,
      name: "reply",
      ...asWritten.format,
      ...format.json_schema,
    };
    return {
      ...settings,
      // This API has neither, and it would otherwise keep every trial in the account.
      ...{ seed: undefined, n: undefined, store: false },
      instructions: hasInstructions ? first.content : undefined,
      input: messages.slice(hasInstructions ? 1 : 0).flatMap((message) => itemsOf(message, asWritten)),
      tools: tools?.map(({ function: own }) => ({ type: "function", ...asWritten.tools?.[own.name], ...own })),
      text: format ? { ...fieldsOf(settings.text), format: schema || format } : settings.text,
      max_output_tokens: Math.max(limit, LEAST_TOKENS),
    };
  },

  read({ output, error, status, incomplete_details: details, usage }) {
    if (error ?? (status === "failed" || !Array.isArray(output))) return { error: error ?? "its reply has no output" };
    const items = recordsIn(output);
    const parts = items.filter(({ type }) => type === "message").flatMap((item) => recordsIn(item.content));
    const calls = items.filter(({ type }) => type === "function_call" || type === "custom_tool_call");
    const said = {
      texts: parts.flatMap((part) => part.text ?? []),
      calls: calls.map((call) => ({ ...call, input: call.arguments ?? call.input })),
      refusal: parts.find(({ type }) => type === "refusal")?.refusal,
      reasoning: items.some(({ type }) => type === "reasoning") ? "hidden" : undefined,
    };
    const reason = valueAt(details, "reason");
    return completion(said, reason === "content_filter" ? reason : reason ? "length" : "stop", {
      input: count(valueAt(usage, "input_tokens")),
      output: count(valueAt(usage, "output_tokens")),
      cached: count(valueAt(usage, "input_tokens_details", "cached_tokens")),
    });
  },
};

const LEAST_TOKENS = 16;

function itemsOf({ role, content, tool_calls: calls = [], tool_call_id: id }: Message, written: AsWritten): Fields[] {
  const isCustom = (call = ""): unknown => written.calls?.[call]?.isCustom;
  if (role === "tool")
    return [{ type: isCustom(id) ? "custom_tool_call_output" : "function_call_output", call_id: id, output: content }];
  const said = { role: role === "system" && written.hasDeveloper ? "developer" : role, content };
  return [
    ...calls.flatMap((call) => written.calls?.[call.id ?? ""]?.thoughts ?? []),
    ...(content === "" && calls.length > 0 ? [] : [said]),
    ...calls.map(({ id: call_id, function: { name, arguments: given } }) =>
      isCustom(call_id)
        ? { type: "custom_tool_call", call_id, name, input: argumentsText(given) }
        : { type: "function_call", call_id, name, arguments: argumentsText(given) },
    ),
  ];
}

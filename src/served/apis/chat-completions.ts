import { defined, type Fields } from "../../base/data";
import type { AsWritten } from "../../request/as-written";
import type { Message, Tool } from "../../request/request";
import { argumentsText, type Api } from "./api";

export const chatCompletions: Api = {
  name: "chat completions",
  path: "/chat/completions",
  write({ messages, tools, response_format: format, max_tokens: limit, asWritten = {}, ...settings }) {
    const named = format?.type === "json_schema" && { name: "reply", ...asWritten.format, ...format.json_schema };
    return {
      ...settings,
      messages: messages.map((message) => messageOf(message, asWritten)),
      tools: tools?.map((tool) => toolOf(tool, asWritten)),
      response_format: named ? { type: "json_schema", json_schema: named } : format,
      [asWritten.limitsCompletion ? "max_completion_tokens" : "max_tokens"]: limit,
    };
  },
  read: (response) => response,
};

function messageOf({ tool_calls: calls, ...message }: Message, written: AsWritten): Fields {
  const role = message.role === "system" && written.hasDeveloper && !written.api ? "developer" : message.role;
  const wired = calls?.map(({ id, function: { name, arguments: given } }) => {
    const { isCustom, extra_content } = written.calls?.[id ?? ""] ?? {};
    return isCustom
      ? { id, type: "custom", custom: { name, input: argumentsText(given) } }
      : { id, type: "function", function: { name, arguments: argumentsText(given) }, extra_content };
  });
  return { ...message, role, tool_calls: wired };
}

function toolOf({ function: own }: Tool, { tools }: AsWritten): Fields {
  const { type, strict, format } = tools?.[own.name] ?? {};
  return type === "custom"
    ? { type, custom: defined({ ...own, format }) }
    : { type: "function", function: defined({ ...own, strict }) };
}

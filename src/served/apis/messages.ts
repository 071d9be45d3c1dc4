import { asText, fieldsOf, recordsIn, valueAt, type Fields } from "../../base/data";
import type { AsWritten } from "../../request/as-written";
import type { Message, Tool } from "../../request/request";
import { completion, count, type Api } from "./api";

/** Anthropic's messages. */
export const messages: Api = {
  name: "Anthropic's messages",
  path: "/messages",
  isAnthropic: true,

  write({ messages: all, tools, response_format: format, asWritten = {}, ...settings }) {
    const opening = all.findIndex(({ role }) => role !== "system");
    const system =
      all
        .slice(0, Math.max(0, opening))
        .map(({ content }) => content)
        .join("\n\n") || undefined;
    const { systemCache: mark } = asWritten;
    const schema = format?.type === "json_schema" && { format: { type: format.type, ...format.json_schema } };
    return {
      ...settings,
      ...{ seed: undefined, n: undefined },
      system: system && mark ? [{ type: "text", text: system, cache_control: mark }] : system,
      messages: turnsOf(all.slice(Math.max(0, opening)), asWritten),
      tools: tools?.map((tool) => toolOf(tool, asWritten)),
      output_config: schema ? { ...fieldsOf(settings.output_config), ...schema } : settings.output_config,
    };
  },

  read({ content, error, stop_reason: reason, usage }) {
    if (error ?? !Array.isArray(content)) return { error: error ?? "its reply has no content" };
    const ofType = (name: string): Fields[] => recordsIn(content).filter(({ type }) => asText(type).endsWith(name));
    const texts = ofType("text").map(({ text }) => text);
    const reasoning = ofType("thinking").length > 0 ? "hidden" : undefined;
    const said = {
      // After a tool's result, a model may end its turn with nothing to say.
      texts: texts.length > 0 || reasoning ? texts : [""],
      calls: ofType("tool_use"),
      refusal: reason === "refusal" ? texts.join("") || "no reason is given" : undefined,
      reasoning,
    };
    const [fresh, written, cached] = ["", "cache_creation_", "cache_read_"].map((kind) =>
      count(valueAt(usage, `${kind}input_tokens`)),
    );
    const isCut = reason === "max_tokens" || reason === "model_context_window_exceeded";
    const output = count(valueAt(usage, "output_tokens"));
    return completion(said, isCut ? "length" : "stop", { input: fresh + written + cached, output, cached });
  },
};

/** The results of one turn's calls, and what the user says after them, are one turn. */
function turnsOf(all: readonly Message[], { calls: written = {} }: AsWritten): Fields[] {
  const turns: { role: string; content: Fields[] }[] = [];
  for (const { role: own, content: text, tool_calls: calls = [], tool_call_id: id = "" } of all) {
    const role = own === "assistant" ? own : "user";
    const content =
      own === "tool"
        ? [{ type: "tool_result", tool_use_id: id, content: text, is_error: written[id]?.hasFailed }]
        : [
            ...calls.flatMap((call) => written[call.id ?? ""]?.thoughts ?? []),
            ...(text.trim() === "" ? [] : [{ type: "text", text }]),
            ...calls.map((call) => ({
              type: "tool_use",
              id: call.id,
              name: call.function.name,
              input: fieldsOf(call.function.arguments),
            })),
          ];
    const last = turns.at(-1);
    if (last?.role === role) last.content.push(...content);
    else turns.push({ role, content });
  }
  return turns.map(({ role, content }) => ({
    role,
    content: content.length === 1 && content[0].type === "text" ? content[0].text : content,
  }));
}

function toolOf({ function: { parameters = { type: "object" }, ...own } }: Tool, { tools }: AsWritten): Fields {
  const written = tools?.[own.name] ?? {};
  return written.type ? written : { ...written, ...own, input_schema: parameters };
}

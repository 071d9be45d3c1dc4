import { asText, decoded, recordsIn, type Fields } from "../../base/data";
import { itemsUnder, under, type Convention } from "./convention";

/** OpenLLMetry's flattened attributes. Its newer releases write OpenTelemetry's own. */
export const openLlmetry: Convention = (attributes) => {
  const messages = itemsUnder(attributes, "gen_ai.prompt").map(turnOf);
  const request = under(attributes, "gen_ai.request");
  if (messages.length === 0 || under(attributes, "llm.request").type === "embedding") return undefined;
  const [reply] = itemsUnder(attributes, "gen_ai.completion").map(turnOf);
  return {
    messages,
    tools: itemsUnder(attributes, "llm.request.functions").map((tool) => ({
      ...tool,
      parameters: decoded(tool.parameters ?? tool.input_schema),
    })),
    response: reply && { ...reply, role: "assistant" },
    model: request.model,
    settings: request,
  };
};

/** A list of parts is written as JSON, and so is a text that merely looks like one. */
function turnOf(item: Fields): Fields {
  const parts = recordsIn(item.content);
  const isParts = parts.length > 0 && parts.every(({ type }) => /^(?:\w*text|image\w*|tool_\w+)$/.test(asText(type)));
  const calls = itemsUnder(item, "tool_calls");
  return { role: "user", ...item, content: isParts ? parts : item.content, tool_calls: calls };
}

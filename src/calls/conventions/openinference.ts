import { decoded, type Fields } from "../../base/data";
import { bodyOf } from "../call";
import { itemsUnder, under, type Convention } from "./convention";

/** OpenInference, which Phoenix stores. */
export const openInference: Convention = (attributes) => {
  const llm = under(attributes, "llm");
  const messages = itemsUnder(llm, "input_messages").map(turnOf);
  if (under(attributes, "openinference.span").kind !== "LLM" && messages.length === 0) return undefined;
  const replies = itemsUnder(llm, "output_messages").map(turnOf);
  return {
    messages: messages.length > 0 ? messages : bodyOf(under(attributes, "input").value)?.messages,
    tools: itemsUnder(llm, "tools").map((tool) => decoded(under(tool, "tool").json_schema)),
    response: replies.length > 0 ? replies : under(attributes, "output").value,
    model: llm.model_name,
    settings: llm.invocation_parameters,
  };
};

function turnOf(item: Fields): Fields {
  const message = under(item, "message");
  const parts = itemsUnder(message, "contents").map((part) => under(part, "message_content"));
  const calls = itemsUnder(message, "tool_calls").map((one) => under(one, "tool_call"));
  return {
    role: message.role ?? "assistant",
    // A call stands among the parts only to mark its place.
    content: message.content ?? parts.filter(({ type }) => type !== "tool_use"),
    tool_calls: calls.map((call) => ({ id: call.id, function: under(call, "function") })),
    tool_call_id: message.tool_call_id,
  };
}

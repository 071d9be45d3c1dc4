import { asText, fieldsOf, recordsIn, valueAt, type Fields } from "../../base/data";
import { settingsIn } from "../call";
import type { Container } from "./container";

const ROLES = ["system", "user", "assistant", "tool"];
/** The other types of part are marks for the cache, and thoughts. */
const [IMAGE, TEXT] = [0, 1];

/** An entry of Copilot Chat's "Export All Prompt Logs as JSON". */
export const copilotChat: Container = ({ kind, metadata, requestMessages, response }) => {
  if (kind !== "request" || !requestMessages) return undefined;
  const { startTime: time, model, tools, postOptions } = fieldsOf(metadata);
  const messages = recordsIn(valueAt(requestMessages, "messages")).map(turnOf);
  const said = valueAt(response, "message");
  const reply = said === undefined ? undefined : { role: "assistant", content: [said].flat().map(asText).join("") };
  return { calls: [{ time, model, request: { ...settingsIn(postOptions), messages, tools }, response: reply }] };
};

function turnOf({ role, content, toolCalls, toolCallId }: Fields): Fields {
  const parts = recordsIn(content).flatMap(({ type, text }): unknown[] =>
    type === TEXT ? [text] : type === IMAGE ? [{ type: "image" }] : [],
  );
  return {
    role: ROLES[Number(asText(role) || NaN)] ?? role,
    content: typeof content === "string" ? content : parts,
    tool_calls: toolCalls,
    tool_call_id: toolCallId,
  };
}

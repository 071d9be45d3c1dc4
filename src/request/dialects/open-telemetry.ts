import { toolResult, toolUse, type Dialect } from "./dialect";

/** The parts of a message in OpenTelemetry's GenAI conventions. */
export const openTelemetry: Dialect = {
  part(part) {
    const { type, id, name, content } = part;
    if (type === "tool_call") return [toolUse(id, name, part.arguments ?? part.args)];
    if (type === "tool_call_response") return [toolResult(id, part.response ?? part.result)];
    return type === "text" && typeof content === "string" ? [content] : undefined;
  },
};

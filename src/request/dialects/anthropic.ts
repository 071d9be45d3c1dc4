import { asText, fieldsOf } from "../../base/data";
import type { Dialect } from "./dialect";

/** The program runs these itself. Their schemas are built into Anthropic's models, so a request only names them. */
const CLIENT_TOOLS = /^(?:bash|text_editor|memory|computer)_\d+$/;

export const anthropic: Dialect = {
  part({ type, source, title, context, content, tool_name: tool }) {
    if (type === "search_result") return [title, source, content].flat();
    if (type === "tool_reference") return [tool];
    const { type: form, data, content: blocks } = fieldsOf(source);
    const isText = type === "document" && (form === "text" || form === "content");
    return isText ? [title, context, data ?? blocks].flat() : undefined;
  },
  tool: (tool) => (CLIENT_TOOLS.test(asText(tool.type)) ? [{ name: tool.name }] : undefined),
};

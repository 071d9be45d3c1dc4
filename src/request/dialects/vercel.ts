import { valueAt } from "../../base/data";
import { toolResult, toolUse, type Dialect } from "./dialect";

/** Vercel's AI SDK. */
export const vercel: Dialect = {
  part({ type, toolCallId: id, toolName: name, input, args, output, result }) {
    if (type === "tool-call") return [toolUse(id, name, input ?? args)];
    return type === "tool-result" ? [toolResult(id, valueAt(output, "value") ?? output ?? result)] : undefined;
  },
  tool: (tool) => (tool.inputSchema && !tool.parameters ? [{ ...tool, parameters: tool.inputSchema }] : undefined),
};

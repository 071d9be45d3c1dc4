import { fieldsOf, isRecord, recordsIn } from "../../base/data";
import { toolUse, type Dialect } from "./dialect";

/** The Responses API, and the rarer parts and tools of chat completions. */
export const openAi: Dialect = {
  body({ input, instructions, ...rest }) {
    if (rest.messages !== undefined || (input === undefined && !isRecord(rest.prompt))) return undefined;
    const messages = typeof input === "string" ? [{ role: "user", content: input }] : (input ?? []);
    return { ...rest, messages, system: instructions ?? rest.system };
  },
  turn(turn) {
    const { type, call_id: id, name, refusal, content } = turn;
    if (type === "function_call" || type === "custom_tool_call")
      return { role: "assistant", content: [toolUse(id ?? turn.id, name, turn.arguments ?? turn.input)] };
    if (type === "function_call_output" || type === "custom_tool_call_output")
      return { role: "tool", tool_call_id: id, content: turn.output };
    return typeof refusal === "string" && !content ? { ...turn, content: refusal } : undefined;
  },
  part({ type, text, refusal }) {
    return type === "input_text" || type === "output_text" ? [text] : type === "refusal" ? [refusal] : undefined;
  },
  tool({ type, tools, custom }) {
    return type === "namespace" ? recordsIn(tools) : type === "custom" && custom ? [fieldsOf(custom)] : undefined;
  },
};

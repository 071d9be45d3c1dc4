import { defined, fieldsOf, valueAt } from "../../base/data";
import { toolUse, type Dialect } from "./dialect";

/** Amazon Bedrock's Converse API. */
export const bedrock: Dialect = {
  body({ toolConfig, inferenceConfig, modelId, ...rest }) {
    if (!toolConfig && !inferenceConfig) return undefined;
    const { maxTokens, temperature, topP, stopSequences } = fieldsOf(inferenceConfig);
    const settings = { max_tokens: maxTokens, temperature, top_p: topP, stop: stopSequences };
    return { ...rest, ...defined({ model: modelId, tools: valueAt(toolConfig, "tools"), ...settings }) };
  },
  part(part) {
    const [call, result] = [part.toolUse, part.toolResult].map(fieldsOf);
    if (part.toolUse) return [toolUse(call.toolUseId, call.name, call.input)];
    if (part.toolResult) return [{ type: "tool_result", tool_use_id: result.toolUseId, content: result.content }];
    if (part.type !== undefined) return undefined;
    return part.json ? [JSON.stringify(part.json)] : part.cachePoint || part.reasoningContent ? [] : undefined;
  },
  tool({ toolSpec, cachePoint }) {
    if (toolSpec) return [{ ...fieldsOf(toolSpec), parameters: valueAt(toolSpec, "inputSchema", "json") }];
    return cachePoint ? [] : undefined;
  },
};

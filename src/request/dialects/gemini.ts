import { defined, fieldsOf, recordsIn, valueAt, type Fields } from "../../base/data";
import { mapStrings } from "../request";
import { toolResult, toolUse, type Dialect } from "./dialect";

/** Google's JSON has `functionCall` where its Python library has `function_call`. */
function camelCased(value: unknown): Fields {
  const entries = Object.entries(defined(fieldsOf(value)));
  return Object.fromEntries(
    entries.map(([key, item]) => [key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()), item]),
  );
}

const asJsonSchema = (schema: unknown): unknown =>
  mapStrings(schema, (text, keys) => (keys.at(-1) === "type" ? text.toLowerCase() : text));

export const gemini: Dialect = {
  body(body) {
    if (body.contents === undefined) return undefined;
    const { contents, model, generationConfig, config, ...outer } = camelCased(body);
    const settings = { ...outer, ...camelCased(generationConfig ?? config) };
    const { systemInstruction: system, responseMimeType, responseSchema, responseJsonSchema } = settings;
    const schema = responseJsonSchema ?? asJsonSchema(responseSchema);
    const format = schema ? { schema } : responseMimeType === "application/json" ? { type: "json_object" } : undefined;
    const mode = valueAt(camelCased(camelCased(settings.toolConfig).functionCallingConfig), "mode");
    return defined({
      model,
      system: valueAt(system, "parts") ?? system,
      messages: [contents].flat().map((turn) => ({ role: "user", content: turn, ...fieldsOf(turn) })),
      tools: settings.tools,
      tool_choice: mode === "ANY" ? "required" : mode === "NONE" ? "none" : undefined,
      response_format: format,
      max_tokens: settings.maxOutputTokens,
      temperature: settings.temperature,
      top_p: settings.topP,
      stop: settings.stopSequences,
    });
  },
  turn: (turn) => (turn.parts ? { ...turn, content: turn.parts } : undefined),
  part(part) {
    const { thought, functionCall, functionResponse } = camelCased(part);
    const [call, result] = [functionCall, functionResponse].map(fieldsOf);
    if (functionCall) return [toolUse(call.id, call.name, call.args)];
    return functionResponse ? [toolResult(result.id, result.response)] : thought === true ? [] : undefined;
  },
  tool(tool) {
    const { functionDeclarations: all } = camelCased(tool);
    if (!all) return undefined;
    return recordsIn(all)
      .map(camelCased)
      .map((one) => ({ ...one, parameters: one.parametersJsonSchema ?? asJsonSchema(one.parameters) }));
  },
};

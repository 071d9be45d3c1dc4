import { asText, decoded, fieldsOf, recordsIn, valueAt } from "../../base/data";
import { under, type Convention } from "./convention";

const OPERATIONS = /^(?:chat|text_completion|generate_content)$/;

/** OpenTelemetry's own conventions for generative AI. */
export const genAi: Convention = (attributes) => {
  const [own, request] = [under(attributes, "gen_ai"), under(attributes, "gen_ai.request")];
  const [operation, messages] = [under(own, "operation").name, under(own, "input").messages];
  // The span of a whole agent may hold messages too.
  if (operation === undefined ? messages === undefined : !OPERATIONS.test(asText(operation))) return undefined;
  // Pydantic AI keeps its tools under a name of its own.
  const { function_tools: functions, output_tools: outputs } = fieldsOf(attributes.model_request_parameters);
  const pydantic = [functions, outputs].flatMap(recordsIn);
  return {
    messages: decoded(messages),
    system: decoded(own.system_instructions),
    tools:
      under(own, "tool").definitions ?? pydantic.map((tool) => ({ ...tool, parameters: tool.parameters_json_schema })),
    response: valueAt(under(own, "output").messages, 0),
    model: request.model ?? under(own, "response").model,
    settings: request,
  };
};

import { asText, fieldsOf, isRecord, recordsIn, stringOf, valueAt } from "../../base/data";
import { bodyOf, settingsIn } from "../call";
import { callInAttributes } from "../conventions";
import type { Container } from "./container";

const OTHER_TYPES = /^(?:SPAN|EVENT|AGENT|TOOL|CHAIN|RETRIEVER|EVALUATOR|EMBEDDING|GUARDRAIL)$/;

/** LangChain's integration appends each tool to the input, as if it were a message. */
const isDefinition = (turn: unknown): boolean =>
  isRecord(turn) &&
  turn.role === "tool" &&
  isRecord(turn.content) &&
  !turn.tool_call_id &&
  Boolean(turn.content.function ?? turn.content.input_schema);

export const langfuse: Container = (observation) => {
  const { type, metadata, output } = observation;
  const span = {
    id: stringOf(observation.id),
    parent: stringOf(observation.parentObservationId ?? observation.parent_observation_id),
  };
  if (type !== "GENERATION") return OTHER_TYPES.test(asText(type)) ? { span, calls: [] } : undefined;

  // An observation that was a span keeps the attributes that Langfuse has no column for.
  const traced = callInAttributes(fieldsOf(valueAt(metadata, "attributes")));
  const given = bodyOf(observation.input);
  const turns: unknown[] = Array.isArray(given?.messages) ? given.messages : [];
  const appended = turns.filter(isDefinition).map((turn) => fieldsOf(turn).content);
  const tools = [given?.tools, appended, valueAt(metadata, "tools"), traced?.tools, valueAt(output, "tools")]
    .map(recordsIn)
    .find(({ length }) => length > 0);
  const hasSystem = turns.some((turn) => /^(?:system|developer)$/.test(asText(valueAt(turn, "role"))));
  const system = hasSystem ? undefined : (valueAt(output, "instructions") ?? traced?.system);
  const body = traced?.request ?? (given && { system, ...given });
  const messages = appended.length > 0 ? turns.filter((turn) => !isDefinition(turn)) : body?.messages;
  const settings = settingsIn(observation.modelParameters ?? observation.model_parameters);
  const call = {
    id: span.id,
    time: observation.startTime ?? observation.start_time,
    model: observation.model ?? observation.providedModelName ?? observation.provided_model_name,
    request: body && { ...settings, ...body, messages, tools: tools ?? settings.tools },
    response: output ?? traced?.response,
  };
  return { span, calls: [call] };
};

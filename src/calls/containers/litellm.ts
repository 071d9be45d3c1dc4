import { bodyOf, settingsIn } from "../call";
import type { Container } from "./container";

/** LiteLLM's standard logging payload. */
export const liteLlm: Container = (payload) => {
  const { call_type: type, startTime: time, model, response } = payload;
  if (typeof type !== "string" || !("messages" in payload)) return undefined;
  if (!/completion|responses|messages|generate_content/.test(type)) return { calls: [] };
  const body = bodyOf(payload.messages);
  return { calls: [{ time, model, request: body && { ...settingsIn(payload.model_parameters), ...body }, response }] };
};

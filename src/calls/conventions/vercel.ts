import { asText, decoded, recordsIn } from "../../base/data";
import { under, type Convention } from "./convention";

/** Vercel's AI SDK, up to version 6. */
export const vercel: Convention = (attributes) => {
  const ai = under(attributes, "ai");
  const [prompt, { text, object, toolCalls }] = [under(ai, "prompt"), under(ai, "response")];
  if (!/\.do(?:Generate|Stream)$/.test(asText(ai.operationId)) && prompt.messages === undefined) return undefined;
  const calls = recordsIn(toolCalls).map((call) => ({ ...call, type: "tool-call" }));
  const content = [text ?? object ?? [], calls].flat();
  return {
    messages: decoded(prompt.messages),
    tools: prompt.tools,
    response: content.length > 0 ? { role: "assistant", content } : undefined,
    model: under(ai, "model").id,
    settings: under(attributes, "gen_ai.request"),
    notes: object === undefined ? [] : ["The log lacks the schema of the reply, so a replay asks for none."],
  };
};

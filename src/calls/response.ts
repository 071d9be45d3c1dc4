import { asText, decoded, fieldsOf, isRecord, recordsIn, valueAt } from "../base/data";

/** The messages of a response, in whichever dialect it has them. Of several choices, the first. */
export function turnsOfResponse(response: unknown): unknown[] {
  const value = decoded(response) ?? undefined;
  if (value === undefined) return [];
  const [generation] = recordsIn([valueAt(value, "generations")].flat(2));
  const inner =
    valueAt(value, "choices", 0, "message") ??
    valueAt(value, "candidates", 0, "content") ??
    valueAt(value, "output", "message") ??
    (valueAt(value, "object") === "response" ? valueAt(value, "output") : undefined) ??
    (generation ? (generation.message ?? asTurn(generation.text)) : undefined) ??
    [valueAt(value, "message")].find(isRecord);
  if (inner !== undefined) return [inner].flat().map((turn) => (isTurn(turn) ? turn : asTurn("", fieldsOf(turn))));
  if ([value].flat().every(isTurn)) return [value].flat();
  if (isRecord(value) && (value.choices ?? value.candidates ?? value.error)) return [];
  // What is left is the reply's own text, which may itself be JSON.
  return [asTurn(typeof response === "string" ? response : JSON.stringify(response))];
}

const TURN_TYPES = /^(?:ai|constructor|reasoning|\w+_call)$/;

function isTurn(value: unknown): boolean {
  return (
    isRecord(value) && (/^(?:assistant|model|ai)$/i.test(asText(value.role)) || TURN_TYPES.test(asText(value.type)))
  );
}

function asTurn(content: unknown, rest: object = {}): object {
  return { content, ...rest, role: "assistant" };
}

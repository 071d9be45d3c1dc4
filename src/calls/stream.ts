import { createParser } from "eventsource-parser";
import { asText, decoded, fieldsOf, isRecord, recordsIn, stringOf, valueAt, type Fields } from "../base/data";
import type { LoggedCall } from "./call";

interface Assembled {
  readonly response: unknown;
  readonly isWhole: boolean;
}

const BROKEN_OFF = "Its streamed reply broke off before the end.";

/** Reads the body of an HTTP response. A stream of events is put together into the body that a plain request gets. */
export function responseIn(body: string): Pick<LoggedCall, "response" | "notes"> {
  if (/^\s*\{/.test(body)) return { response: [decoded(body)].find(isRecord) };
  const events: Fields[] = recordsIn(body);
  createParser({ onEvent: ({ data }) => events.push(fieldsOf(data)) }).feed(`${body}\n\n`);
  const assemble = ASSEMBLERS.find(([isOwn]) => events.some(isOwn))?.[1];
  const { response, isWhole = true } = assemble?.(events) ?? {};
  return { response, ...(!isWhole && { notes: [BROKEN_OFF] }) };
}

function joined(pieces: readonly Fields[], ...keys: readonly string[]): string {
  return pieces.map((piece) => stringOf(valueAt(piece, ...keys)) ?? "").join("");
}

function chatCompletion(events: readonly Fields[]): Assembled {
  const choices = events.flatMap((event) => recordsIn(event.choices)).filter(({ index }) => !index);
  const pieces = choices.flatMap(({ delta }) => recordsIn(valueAt(delta, "tool_calls")));
  const calls: Fields[][] = [];
  for (const piece of pieces) {
    // Some servers give every call the same index, and only a new id tells them apart.
    const own = calls.findLast(([first]) => first.index === piece.index && (!piece.id || piece.id === first.id));
    if (own) own.push(piece);
    else calls.push([piece]);
  }
  const message = {
    role: "assistant",
    content: joined(choices, "delta", "content") || joined(choices, "delta", "refusal"),
    tool_calls: calls.map((own) => ({
      id: own[0].id,
      type: "function",
      function: { name: valueAt(own[0], "function", "name"), arguments: joined(own, "function", "arguments") },
    })),
  };
  const reason = choices.findLast((choice) => choice.finish_reason)?.finish_reason;
  const model = events.find((event) => event.model)?.model;
  return { response: { model, choices: [{ message, finish_reason: reason }] }, isWhole: reason !== undefined };
}

function anthropicMessage(events: readonly Fields[]): Assembled {
  const ofType = (name: string): Fields[] => events.filter(({ type }) => type === name);
  const content = ofType("content_block_start").map(({ index, content_block: start }) => {
    const [block, deltas] = [fieldsOf(start), ofType("content_block_delta").filter((one) => one.index === index)];
    if (block.type === "text")
      return { ...block, text: (stringOf(block.text) ?? "") + joined(deltas, "delta", "text") };
    if (block.type === "thinking") return { ...block, thinking: joined(deltas, "delta", "thinking") };
    return { ...block, input: decoded(joined(deltas, "delta", "partial_json")) || block.input };
  });
  const [start, end] = [ofType("message_start")[0].message, ofType("message_delta").at(-1)?.delta].map(fieldsOf);
  return { response: { role: "assistant", ...start, ...end, content }, isWhole: Boolean(end.stop_reason) };
}

/** The last event holds the whole response. */
function openAiResponse(events: readonly Fields[]): Assembled {
  const last = events.findLast(({ type }) => type === "response.completed" || type === "response.incomplete");
  const items = events.flatMap(({ type, item }) => (type === "response.output_item.done" ? [item] : []));
  const deltas = events.filter(({ type }) => type === "response.output_text.delta");
  const output = [recordsIn(valueAt(last, "response", "output")), items].find(({ length }) => length > 0) ?? [
    { role: "assistant", content: joined(deltas, "delta") },
  ];
  return { response: { ...fieldsOf(last?.response), object: "response", output }, isWhole: last !== undefined };
}

function geminiContent(events: readonly Fields[]): Assembled {
  const candidates = events.map((event) => fieldsOf(valueAt(event, "candidates", 0)));
  const all = candidates.flatMap(({ content }) => recordsIn(valueAt(content, "parts"))).filter((one) => !one.thought);
  const parts = [{ text: joined(all, "text") }, ...all.filter(({ text }) => text === undefined)];
  return {
    response: { modelVersion: events[0].modelVersion, candidates: [{ content: { role: "model", parts } }] },
    isWhole: candidates.some(({ finishReason }) => finishReason),
  };
}

const ASSEMBLERS: readonly (readonly [isOwn: (event: Fields) => unknown, (events: readonly Fields[]) => Assembled])[] =
  [
    [({ choices }): unknown => choices, chatCompletion],
    [({ type }): boolean => type === "message_start", anthropicMessage],
    [({ type }): boolean => asText(type).startsWith("response."), openAiResponse],
    [({ candidates }): unknown => candidates, geminiContent],
  ];

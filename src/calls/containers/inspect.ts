import { asText, fieldsOf, recordsIn, stringOf, valueAt, type Fields } from "../../base/data";
import { mapStrings } from "../../request/request";
import { settingsIn } from "../call";
import type { Container } from "./container";

/** A sample of an Inspect log. Long texts and repeated messages are stored once, and referred to. */
export const inspect: Container = (sample) => {
  const events = sample.events ?? valueAt(sample, "transcript", "events");
  if (sample.epoch === undefined || !Array.isArray(events)) return undefined;
  const attachments = fieldsOf(sample.attachments ?? valueAt(sample, "transcript", "content"));
  const resolved = (text: string): string =>
    stringOf(valueAt(attachments, /^(?:attachment|tc):\/\/(\w+)$/.exec(text)?.[1] ?? "")) ?? text;
  const pool = recordsIn(valueAt(sample, "events_data", "messages"));

  const calls = recordsIn(events)
    .filter(({ event }) => event === "model")
    .map(({ input, input_refs: refs, timestamp, model, tools, config, output }) => {
      const pooled = (Array.isArray(refs) ? refs : []).flatMap((range) =>
        pool.slice(Number(asText(valueAt(range, 0))), Number(asText(valueAt(range, 1)))),
      );
      const [messages, reply] = [
        [...pooled, ...recordsIn(input)],
        recordsIn([valueAt(output, "choices", 0, "message")]),
      ].map((turns) => mapStrings(turns.map(withNamedCalls), resolved));
      const request = { ...settingsIn(config), messages, tools: mapStrings(tools, resolved) };
      return { time: timestamp, model: stringOf(model)?.replace(/^[\w-]+\//, ""), request, response: reply[0] };
    });
  return { calls };
};

/** A call's `function` is only its name. */
function withNamedCalls(turn: Fields): Fields {
  return { ...turn, tool_calls: recordsIn(turn.tool_calls).map((call) => ({ ...call, name: call.function })) };
}

import { asText, fieldsOf, isRecord, recordsIn, valueAt, type Fields } from "../../base/data";
import { callInAttributes } from "../conventions";
import { idWithin, type Container } from "./container";

/** OpenTelemetry's spans: as OTLP, Tempo, Jaeger or Phoenix export them, or as an SDK prints them. */
export const spans: Container = (span) => {
  const own = span.attributes ?? (span.spanID ? span.tags : undefined);
  if (typeof own !== "object" || own === null) return undefined;
  const context = { ...span, ...fieldsOf(span.spanContext ?? span.context) };
  const [trace, id] = [
    context.traceId ?? context.trace_id ?? context.traceID,
    context.spanId ?? context.span_id ?? context.spanID,
  ];
  const parent =
    span.parentSpanId ??
    span.parent_span_id ??
    span.parent_id ??
    valueAt(span, "parentSpanContext", "spanId") ??
    valueAt(span, "references", 0, "spanID");
  // Newer instrumentations keep the messages on an event of the span.
  const events = recordsIn(span.events ?? span.span_events).filter(({ name }) => asText(name).endsWith(".details"));
  const attributes = [own, ...events.map((event) => event.attributes)].map(attributesIn);
  const call = callInAttributes(attributes.reduce((all, more) => ({ ...all, ...more })));
  const time = span.startTimeUnixNano ?? span.start_time ?? span.startTime ?? span.timeUnixNano;
  if (!call && id === undefined) return undefined;
  const ids = { id: idWithin(trace, id), parent: idWithin(trace, parent) };
  return { span: ids, calls: call ? [{ ...call, id: ids.id, time }] : [] };
};

function attributesIn(attributes: unknown): Fields {
  if (!Array.isArray(attributes)) return fieldsOf(attributes);
  return Object.fromEntries(recordsIn(attributes).map(({ key, value }) => [asText(key), plain(value)]));
}

/** OTLP wraps each value in the name of its type. */
function plain(value: unknown): unknown {
  if (!isRecord(value)) return value;
  if (value.arrayValue) return recordsIn(valueAt(value, "arrayValue", "values")).map(plain);
  return value.kvlistValue ? attributesIn(valueAt(value, "kvlistValue", "values")) : Object.values(value)[0];
}

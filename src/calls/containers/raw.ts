import { asText, decoded, fieldsOf, isRecord, stringOf, valueAt } from "../../base/data";
import { InputError } from "../../base/errors";
import { isRequest } from "../../request/read";
import { responseIn } from "../stream";
import { failure } from "./cassette";
import type { Container } from "./container";

export const RECORDING_FORMAT = 1;

/** A request's body beside its response's, as `culprit record` and many gateways write them. */
export const pair: Container = (record) => {
  const request = decoded(record.request ?? record.request_body);
  if (!isRecord(request) || !["response", "response_body"].some((key) => key in record)) return undefined;
  const format = Number(asText(record.culprit));
  if (format > RECORDING_FORMAT)
    throw new InputError(
      `This recording has format ${format}, and this release reads up to format ${RECORDING_FORMAT}. Update Culprit.`,
    );
  if (!isRequest(request) && record.culprit === undefined) return undefined;
  const written = valueAt(record, "response", "body") ?? record.response ?? record.response_body;
  const isStream = typeof written === "string" && /^(?:event|data):/.test(written);
  const { response, notes = [] } = isStream ? responseIn(written) : { response: written };
  const status = Number(asText(record.status));
  const own = [record.notes].flat().flatMap((note) => stringOf(note) ?? []);
  const call = {
    time: record.time ?? record.timestamp,
    model: record.model ?? record.request_model,
    request: fieldsOf(request),
    response: response ?? undefined,
    isExact: true,
    notes: [...(status >= 400 ? [failure(status)] : []), ...own, ...notes],
  };
  return { calls: [call] };
};

/** A body by itself. A response belongs to the request before it. */
export const body: Container = (record) => {
  const isResponse = record.choices ?? record.candidates ?? record.stop_reason ?? record.object === "response";
  if (isResponse && !isRequest(record)) return { calls: [{ response: record }], isAddition: true };
  return isRequest(record) ? { calls: [{ request: record, isExact: true }] } : undefined;
};

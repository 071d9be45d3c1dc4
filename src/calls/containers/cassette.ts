import { brotliDecompressSync, unzipSync } from "node:zlib";
import { asText, decoded, fieldsOf, isRecord, stringOf, valueAt } from "../../base/data";
import { isRequest } from "../../request/read";
import { responseIn } from "../stream";
import type { Container } from "./container";

const MOST_BYTES = 64e6;

/** An interaction of a VCR cassette: one HTTP request, with its response. */
export const cassette: Container = ({ request, response }) => {
  const uri = stringOf(valueAt(request, "uri"));
  if (uri === undefined) return undefined;
  const body = decoded(textOf(valueAt(request, "body") ?? valueAt(request, "parsed_body")));
  if (!isRecord(body) || !isRequest(body) || /\/(?:embeddings|moderations|count_tokens|speech)\b/.test(uri))
    return { calls: [] };
  const status = Number(asText(valueAt(response, "status", "code") ?? valueAt(response, "status_code")));
  const { body: written, content, parsed_body: parsed } = fieldsOf(response);
  const answered = status < 400 ? responseIn(textOf(written ?? content ?? parsed)) : { notes: [failure(status)] };
  const model = /\/models\/([^/:]+):/.exec(uri)?.[1];
  return { calls: [{ model, request: body, isExact: true, ...answered }] };
};

export function failure(status: number): string {
  return `The server answered with status ${status}.`;
}

/** YAML's `!!binary` holds the bytes as they were sent, which are often compressed. */
function textOf(written: unknown): string {
  const body = (isRecord(written) && written.string) || written;
  if (!(body instanceof Uint8Array)) return typeof body === "string" ? body : (JSON.stringify(body) ?? "");
  for (const decompress of [unzipSync, brotliDecompressSync]) {
    try {
      return decompress(body, { maxOutputLength: MOST_BYTES }).toString();
    } catch {
      // It is not compressed in this way.
    }
  }
  return Buffer.from(body).toString();
}

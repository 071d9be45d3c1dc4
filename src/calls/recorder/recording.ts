import { appendFileSync, closeSync, fchmodSync, fstatSync, openSync, readSync, rmSync } from "node:fs";
import { brotliDecompressSync, constants, unzipSync } from "node:zlib";
import { decompress } from "fzstd";
import { asText, decoded, isRecord, type Fields } from "../../base/data";
import { codeOf, explainWriteFailure, InputError, messageOf } from "../../base/errors";
import { RECORDING_FORMAT } from "../containers/raw";
import { responseIn } from "../stream";
import type { Exchange, Transfer } from "./proxy";

const MODEL_ROUTE = /\/(?:chat\/completions|responses|messages)\/?(?:\?|$)/;
const OPENING = '{"culprit":';
/** The fields in which a body gives a provider the credentials of another server. */
const CREDENTIALS = /^(?:(?:extra_)?headers|authorization(?:_token)?|api_key)$/i;
/** A shorter key is a stand-in such as "ollama", which may be a word of the prompt too. */
const LEAST_KEY_LENGTH = 16;

/** A file of calls, one to a line. Each line is written in one step, so a kill loses no earlier call. */
export class Recording {
  calls = 0;
  /** Requests to other routes, such as embeddings. */
  others = 0;
  /** The first write that failed. The program goes on regardless. */
  failure?: unknown;
  private readonly descriptor: number;

  /** An earlier recording is added to. */
  constructor(readonly path: string) {
    try {
      this.descriptor = openSync(path, "a+", 0o600);
    } catch (error) {
      if (codeOf(error) === "ENOENT") throw new InputError(`The folder of ${path} does not exist. Create it first.`);
      throw explainWriteFailure(path, error);
    }
    const stats = fstatSync(this.descriptor);
    if (!stats.isFile() || !OPENING.startsWith(this.read(0, OPENING.length))) {
      closeSync(this.descriptor);
      throw new InputError(`${path} exists, and is no recording of Culprit's. Choose another file with --out.`);
    }
    fchmodSync(this.descriptor, 0o600);
    if (stats.size > 0 && this.read(stats.size - 1, 1) !== "\n") appendFileSync(this.descriptor, "\n");
  }

  add(exchange: Exchange): void {
    const request = MODEL_ROUTE.test(exchange.path) ? decoded(textOf(exchange.request)) : undefined;
    if (!isRecord(request)) return void this.others++;
    try {
      appendFileSync(this.descriptor, `${lineOf(exchange, request)}\n`);
      this.calls++;
    } catch (error) {
      this.failure ??= explainWriteFailure(this.path, error);
    }
  }

  close(): void {
    const isEmpty = fstatSync(this.descriptor).size === 0;
    closeSync(this.descriptor);
    if (isEmpty) rmSync(this.path, { force: true });
  }

  private read(position: number, length: number): string {
    const bytes = Buffer.alloc(length);
    return bytes.toString("latin1", 0, readSync(this.descriptor, bytes, 0, length, position));
  }
}

/** The body of an error is left out, since servers quote the key in it. */
function lineOf({ time, request: { headers }, response: answer, failure }: Exchange, request: Fields): string {
  const { response = null, notes = [] } = answer && answer.status < 300 ? responseIn(textOf(answer)) : {};
  const lost = failure ? [`The connection to the server failed (${codeOf(failure) ?? messageOf(failure)}).`] : [];
  const line = JSON.stringify({
    culprit: RECORDING_FORMAT,
    time,
    status: answer?.status,
    request: withoutCredentials(request),
    response: isRecord(response) ? withoutCredentials(response) : response,
    notes: [...lost, ...notes],
  });
  const keys = [headers.authorization, headers["x-api-key"], headers["api-key"], ...secretsInEnvironment()]
    .map((value) => String(value ?? "").replace(/^\w+ /, ""))
    .filter(({ length }) => length >= LEAST_KEY_LENGTH);
  return keys.reduce((text, key) => text.replaceAll(JSON.stringify(key).slice(1, -1), "[redacted key]"), line);
}

function secretsInEnvironment(): (string | undefined)[] {
  return Object.entries(process.env).flatMap(([name, value]) =>
    /(?:KEY|TOKEN|SECRET|PASSWORD)$/i.test(name) ? value : [],
  );
}

function withoutCredentials(body: Fields): Fields {
  const entries = Object.entries(body)
    .filter(([name]) => !CREDENTIALS.test(name))
    // Of an MCP server's address, any part after the host may be a key.
    .map(
      ([name, value]) =>
        [
          name,
          /^(?:server_)?url$/.test(name) && URL.canParse(asText(value)) ? new URL(asText(value)).origin : value,
        ] as const,
    );
  const cleaned = (item: unknown): unknown => (isRecord(item) ? withoutCredentials(item) : item);
  const holdsServers = (name: string): boolean => name === "tools" || name === "mcp_servers";
  return Object.fromEntries(
    entries.map(([name, value]) => [name, holdsServers(name) && Array.isArray(value) ? value.map(cleaned) : value]),
  );
}

/** Of a compressed stream that broke off, as much as came. */
function textOf({ headers, chunks }: Transfer): string {
  const [bytes, encoding = ""] = [Buffer.concat(chunks), headers["content-encoding"]];
  try {
    if (/gzip|deflate/.test(encoding)) return unzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH }).toString();
    if (encoding === "br")
      return brotliDecompressSync(bytes, { finishFlush: constants.BROTLI_OPERATION_FLUSH }).toString();
    return Buffer.from(encoding === "zstd" ? decompress(bytes) : bytes).toString();
  } catch {
    return "";
  }
}

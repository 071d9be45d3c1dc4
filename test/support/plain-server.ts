import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { culprit } from "./cli";
import { folderOf } from "./prompts";

/**
 * A server on loopback that gives only text. `mock.answer` gets the prompt's text and the exchange, and returns a text,
 * a whole choice, or nothing where it has answered by itself. `mock.tags` is what Ollama's list of models would hold.
 */
export async function listeningServer(answer, { many = true } = {}) {
  const mock = { answer, requests: [], tags: undefined, url: "" };
  const server = createServer(async (request, response) => {
    if (request.url === "/api/tags" && mock.tags) return response.end(JSON.stringify({ models: mock.tags }));
    if (!request.url.endsWith("/chat/completions")) return response.writeHead(404).end("{}");
    const body = await json(request);
    const text = body.messages.map(({ content }) => content).join("\n");
    const isProbe = text.startsWith("Describe a river");
    mock.requests.push({ text, body, isProbe, key: request.headers.authorization });
    const choices = [];
    for (let sample = 0; sample < (many ? (body.n ?? 1) : 1); sample++) {
      const given = isProbe ? "Wet" : mock.answer(text, { body, sample, response });
      if (given === undefined) return;
      choices.push(typeof given === "string" ? { finish_reason: "stop", message: { content: given } } : given);
    }
    response.end(JSON.stringify({ choices, ...mock.more?.(body, text) }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  mock.url = `http://127.0.0.1:${server.address().port}/v1`;
  return Object.assign(mock, { close: () => void (server.close(), server.closeAllConnections()) });
}

/** The same, for as long as the test lasts. */
export async function plainServer(answer, options = undefined) {
  const mock = await listeningServer(answer, options);
  onTestFinished(mock.close);
  return mock;
}

/** A folder of files and a server. `run` runs a command there, on that server's model. */
export async function projectWith(files, answer, options = undefined) {
  const [cwd, mock] = [folderOf(files), await plainServer(answer, options)];
  const run = (line, ...more) =>
    culprit([...line.split(" "), ...more, "--server", mock.url, "--model", "mock"], { cwd });
  return { cwd, mock, run };
}

export const jsonLines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

/** Even tickets are for billing, and odd ones are refunds. */
export const teamOf = (text) => (Number([...text.matchAll(/ticket (\d+)/g)].at(-1)?.[1]) % 2 ? "refund" : "billing");
export const tickets = (count, more = "") =>
  jsonLines(
    Array.from({ length: count }, (_, i) => ({
      id: `t${i}`,
      ticket: `ticket ${i}${more}`,
      expected: teamOf(`ticket ${i}`),
    })),
  );
export const TEMPLATE = { "t.prompt.txt": "Sort the message.\nBe brief.\n{ticket}\n" };
export const EVAL = "eval cases.jsonl --prompt t.prompt.txt --out run";

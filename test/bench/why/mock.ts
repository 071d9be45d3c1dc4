// A noisy model behind OpenAI's chat API. It gives no log-probabilities, and ignores a request's seed and temperature.
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { seeded } from "../../../src/base/random";
import { says } from "./scenarios";

const RATE_WITHOUT_CAUSE = 0.05;
const PROBE = "Describe a river";

export function stringsIn(value) {
  if (typeof value === "string") return [value];
  return value && typeof value === "object" ? Object.values(value).flatMap(stringsIn) : [];
}

/** The true rule, on a request's strings: the need that they lack, or else whether the model tends to be wrong. */
export function rule({ planted, needs }, strings) {
  const has = (sentence) => strings.some((text) => text.includes(sentence.slice(0, -1)));
  return needs.find(({ text }) => !has(text)) ?? (!planted.length || planted.some(has) ? "wrong" : "right");
}

/** Why a provider would refuse these messages. A tool's result may be empty, as some are in the real requests. */
export function refusal(messages) {
  if (!messages?.length) return "There are no messages.";
  const open = new Set();
  for (const { role, content, tool_calls: toolCalls, tool_call_id: id } of messages) {
    if (role === "tool") {
      if (!open.delete(id)) return "A tool's result has no call.";
      continue;
    }
    if (open.size) break;
    const text = Array.isArray(content) ? content.map((part) => part.text).join("") : content;
    if (!text?.trim() && !toolCalls?.length) return "A message is empty.";
    for (const call of toolCalls ?? []) open.add(call.id);
  }
  return open.size ? "A call has no result." : undefined;
}

/** Serves one case. `counts` grows as requests arrive. */
export async function serve(one) {
  const { replies, wrong, right } = one.scenario;
  const random = seeded(one.seed);
  const counts = { replies: 0, refused: 0 };

  function draw(state) {
    counts.replies++;
    if (state.instead) return state.instead;
    const wordings = replies(random() < (state === "wrong" ? one.rate : RATE_WITHOUT_CAUSE) ? wrong : right);
    return wordings[Math.floor(random() * wordings.length)];
  }

  function complete({ messages, tools, n }) {
    const message = refusal(messages);
    if (message) {
      counts.refused++;
      return [400, { error: { message, type: "invalid_request_error" } }];
    }
    const isProbe = stringsIn(messages[0].content).some((text) => text.startsWith(PROBE));
    const state = rule(one, stringsIn([messages, tools]));
    const choices = Array.from({ length: n ?? 1 }, (_, index) => {
      const reply = isProbe ? says("A river flows to the sea.") : draw(state);
      return { index, message: reply, finish_reason: reply.tool_calls ? "tool_calls" : "stop" };
    });
    const tokens = (value) => Math.ceil(JSON.stringify(value).length / 4);
    const usage = { prompt_tokens: tokens([messages, tools]), completion_tokens: tokens(choices) };
    return [200, { id: "mock", object: "chat.completion", created: 0, model: "mock", choices, usage }];
  }

  async function route(request) {
    if (request.url === "/v1/models") return [200, { object: "list", data: [{ id: "mock", object: "model" }] }];
    if (request.url !== "/v1/chat/completions") return [404, { error: { message: "Not found." } }];
    return complete(await json(request));
  }

  const server = createServer(async (request, response) => {
    const [status, body] = await route(request).catch(({ message }) => [400, { error: { message } }]);
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}/v1`, counts, close: () => server.close() };
}

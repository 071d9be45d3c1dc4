import { once } from "node:events";
import { createServer } from "node:http";
import { text as textOf } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";

// A reply is a text, or `{ name, input }` for a tool call. Each API writes it whole, or as a stream of events.
const pieces = (text) => text.match(/[^]{1,6}/g) ?? [];

const chat = {
  whole({ model }, { text, call }) {
    const calls = call && [{ id: "call_1", type: "function", function: { name: call.name, arguments: call.json } }];
    const message = { role: "assistant", content: text ?? null, tool_calls: calls };
    const choices = [{ index: 0, message, finish_reason: call ? "tool_calls" : "stop" }];
    const usage = { prompt_tokens: 50, completion_tokens: 5, total_tokens: 55 };
    return { id: "chatcmpl-1", object: "chat.completion", created: 1, model, choices, usage };
  },
  events({ model }, { text, call }) {
    const chunk = (delta, reason = null) => ({
      ...{ id: "chatcmpl-1", object: "chat.completion.chunk", created: 1, model },
      choices: [{ index: 0, delta, finish_reason: reason }],
    });
    const ofCall = (piece) => chunk({ tool_calls: [{ index: 0, ...piece }] });
    return [
      chunk({ role: "assistant" }),
      ...pieces(text ?? "").map((content) => chunk({ content })),
      ...(call ? [ofCall({ id: "call_1", type: "function", function: { name: call.name, arguments: "" } })] : []),
      ...pieces(call?.json ?? "").map((piece) => ofCall({ function: { arguments: piece } })),
      chunk({}, call ? "tool_calls" : "stop"),
      "[DONE]",
    ];
  },
};

const responses = {
  whole({ model }, { text, call }) {
    const content = [{ type: "output_text", text, annotations: [] }];
    const item = call
      ? { type: "function_call", id: "fc_1", call_id: "call_1", name: call.name, arguments: call.json }
      : { type: "message", id: "msg_1", role: "assistant", status: "completed", content };
    const details = { input_tokens_details: { cached_tokens: 0 }, output_tokens_details: { reasoning_tokens: 0 } };
    const usage = { input_tokens: 50, output_tokens: 5, total_tokens: 55, ...details };
    return { id: "resp_1", object: "response", created_at: 1, status: "completed", model, output: [item], usage };
  },
  events(body, reply) {
    const response = responses.whole(body, reply);
    const place = { item_id: "msg_1", output_index: 0, content_index: 0 };
    return [
      { type: "response.created", response: { ...response, status: "in_progress", output: [] } },
      ...pieces(reply.text ?? "").map((delta) => ({ type: "response.output_text.delta", ...place, delta })),
      { type: "response.output_item.done", output_index: 0, item: response.output[0] },
      { type: "response.completed", response },
    ];
  },
};

const messages = {
  whole({ model }, { text, call }) {
    const block = call
      ? { type: "tool_use", id: "toolu_1", name: call.name, input: call.input }
      : { type: "text", text };
    const ending = { stop_reason: call ? "tool_use" : "end_turn", usage: { input_tokens: 50, output_tokens: 5 } };
    return { id: "msg_1", type: "message", role: "assistant", model, content: [block], ...ending };
  },
  events(body, { text, call }) {
    const { content, stop_reason, ...message } = messages.whole(body, { text, call });
    const deltas = call
      ? pieces(call.json).map((piece) => ({ type: "input_json_delta", partial_json: piece }))
      : pieces(text).map((piece) => ({ type: "text_delta", text: piece }));
    return [
      { type: "message_start", message: { ...message, content: [], stop_reason: null } },
      {
        type: "content_block_start",
        index: 0,
        content_block: { ...content[0], ...(call ? { input: {} } : { text: "" }) },
      },
      ...deltas.map((delta) => ({ type: "content_block_delta", index: 0, delta })),
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason }, usage: { output_tokens: 5 } },
      { type: "message_stop" },
    ];
  },
};

export const APIS = { "chat/completions": chat, responses, messages };

export function replyOf(given) {
  return typeof given === "string" ? { text: given } : { call: { ...given, json: JSON.stringify(given.input) } };
}

export function eventText(event) {
  return `${event.type ? `event: ${event.type}\n` : ""}data: ${event === "[DONE]" ? event : JSON.stringify(event)}\n\n`;
}

/**
 * A server on loopback with OpenAI's chat and Responses routes and Anthropic's messages. `answer` gets the body as JSON
 * text and the exchange, and returns a reply, or nothing where it has answered by itself. A stream lasts `streamFor` ms.
 */
export async function listeningProvider(answer, { streamFor = 0 } = {}) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const [raw, { url, headers }] = [await textOf(request), request];
    const route = Object.keys(APIS).find((name) => url.split("?")[0].endsWith(`/${name}`));
    const body = JSON.parse(raw || "{}");
    requests.push({ url, headers, raw, body, route });
    if (!route) return response.writeHead(404, { "content-type": "application/json" }).end("{}");
    const given = await answer(raw, { body, request, response, route });
    if (given === undefined) return;
    response.setHeader("content-type", body.stream ? "text/event-stream" : "application/json");
    if (!body.stream) return response.end(JSON.stringify(APIS[route].whole(body, replyOf(given))));
    const [events, start] = [APIS[route].events(body, replyOf(given)), performance.now()];
    for (const [i, event] of events.entries()) {
      await delay(Math.max(0, start + (streamFor * (i + 1)) / events.length - performance.now()));
      response.write(eventText(event));
    }
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  const keys = { OPENAI_API_KEY: "sk-mock-key-of-the-test-0001", ANTHROPIC_API_KEY: "sk-ant-mock-key-of-the-test" };
  const env = { OPENAI_BASE_URL: `${origin}/v1`, ANTHROPIC_BASE_URL: origin, ...keys };
  return {
    server,
    requests,
    origin,
    url: `${origin}/v1`,
    env,
    close: () => void (server.close(), server.closeAllConnections()),
  };
}

import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { isDeepStrictEqual } from "node:util";
import { onTestFinished } from "vitest";
import { hashOf, seeded } from "../../src/base/random";
import { APIS, replyOf } from "./provider";
import { SERVICES } from "./services";

/**
 * Each service of `services.ts`, around one toy model. It replies {"intent": "…"}, and each
 * cue that the prompt holds adds to a label's logit, so every true effect is known.
 */

export const CUES = { "money back": ["refund", 4], parcel: ["delivery", 1.5], urgent: ["other", 0.5] };
const LABELS = ["refund", "delivery", "other"];
const FRAME = ['{"', "intent", '":', ' "', undefined, '"}'];
const STORY = ["A", " river", " is", " water", " that", " flows", " to", " sea"];
const tokensOf = (text) => text.match(/ ?[a-z]+| ?[^a-z\s]+|\s/gi) ?? [];

function nextTokens(prompt, said) {
  if (prompt.includes("river"))
    return said.length < STORY.length
      ? [
          [STORY[said.length], -0.2],
          [" so", -2],
        ]
      : [];
  if (said.length >= FRAME.length) return [];
  if (FRAME[said.length])
    return [
      [FRAME[said.length], -0.01],
      ["x", -6],
    ];
  const logits = LABELS.map((label) =>
    Object.entries(CUES).reduce(
      (sum, [cue, [to, weight]]) => sum + (to === label && prompt.includes(cue) ? weight : 0),
      0,
    ),
  );
  const total = Math.log(logits.reduce((sum, logit) => sum + Math.exp(logit), 0));
  return LABELS.map((label, i) => [label, logits[i] - total]).sort((a, b) => b[1] - a[1]);
}

function complete(kind, body, { jitter = 0, top = 20, uncachedShift = 0 }, repeat) {
  const last = body.messages.at(-1);
  const begun = last.role === "assistant" && kind.continues(body) ? tokensOf(last.content) : [];
  const words = body.messages
    .filter(({ role }) => role !== "assistant")
    .flatMap(({ content }) => content.split(" "))
    .slice(0, kind.keeps);
  const prompt = words.join(" ");
  // Requests arrive in any order, which must not change a reply.
  const noise = seeded(hashOf(`${repeat} ${JSON.stringify(body.messages)}`));
  const rated = (said) =>
    nextTokens(prompt, said).map(([token, logprob]) => ({
      token,
      logprob: logprob - jitter * noise() - (body.cache_prompt === false && token === "delivery" ? uncachedShift : 0),
    }));
  const choices = Array.from({ length: kind.many ? (body.n ?? 1) : 1 }, (_, index) => {
    const [random, content] = [seeded(hashOf(`${body.seed} ${index} ${prompt}`)), []];
    for (
      let options;
      content.length < (body.max_tokens ?? body.max_completion_tokens) &&
      (options = rated([...begun, ...content])).length > 0;
    ) {
      let left = body.seed === undefined ? 0 : random();
      const own = options.find(({ logprob }) => (left -= Math.exp(logprob)) <= 0) ?? options[0];
      const isFaked = kind.ratesFirstOnly && content.length > 0;
      content.push({ ...own, ...(isFaked && { logprob: 0 }), top_logprobs: options.slice(0, top) });
    }
    const text = content.map(({ token }) => token).join("");
    const message = body.tools
      ? { content: null, tool_calls: [{ function: { name: "route", arguments: text } }] }
      : { content: text };
    return {
      finish_reason: "stop",
      message,
      logprobs: (kind.rates?.call ? kind.rates(body) : kind.rates) && body.logprobs ? { content } : null,
    };
  });
  const given = begun.map((token, i) => ({
    7: { decoded_token: token, logprob: rated(begun.slice(0, i)).find((one) => one.token === token)?.logprob ?? -9999 },
  }));
  return {
    choices,
    usage: { prompt_tokens: words.length, prompt_tokens_details: { cached_tokens: words.length >> 1 } },
    ...(kind.scores && "prompt_logprobs" in body && { prompt_logprobs: [null, ...given] }),
  };
}

function refusal(kind, body, request, { context = Infinity }) {
  const message = `This model's maximum context length is ${context} tokens.`;
  const overflow = JSON.stringify(body.messages ?? body.input).length > context && [
    400,
    kind.unwrapped ? { object: "error", message } : { error: { message } },
  ];
  return overflow || kind.faults?.reduce((found, fault) => found || fault(body, request), false);
}

/** What a thinking model and a filter make of a completion. */
function withQuirks(kind, body, completion, count) {
  const isCrowdedOut = (body.max_tokens ?? body.max_completion_tokens) < kind.thoughts;
  const choices = completion.choices.map((choice, i) => {
    if (isCrowdedOut) return { finish_reason: "length", message: { content: "" } };
    return (count + i) % kind.filtersEvery === 0 ? { finish_reason: "content_filter", message: {} } : choice;
  });
  return { ...completion, choices, provider: kind.provider };
}

/** On loopback, for as long as the test lasts. A test sets `intercept`, which returns true once it has answered. */
export async function mockServer(name, options = {}) {
  const mock = { url: "", model: `toy-${Math.random()}`, requests: [], mostAtOnce: 0, intercept: undefined };
  const kind = SERVICES[name];
  let open = 0;
  const server = createServer(async (request, response) => {
    const send = (status, body) =>
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
    const isListed = !kind.listsWith || request.headers[kind.listsWith];
    if (request.method === "GET")
      return isListed
        ? send(200, { data: [{ id: mock.model }] })
        : send(401, { error: { message: "Invalid bearer token" } });
    const route = kind.routes?.find((one) => request.url === `/v1/${one}`);
    if (!route && request.url !== (kind.path ?? "/v1/chat/completions")) return send(404, {});
    const body = await json(request);
    const repeat = mock.requests.filter((earlier) => isDeepStrictEqual(earlier.body, body)).length;
    mock.requests.push({ body, route, headers: request.headers, at: performance.now() });
    mock.mostAtOnce = Math.max(mock.mostAtOnce, ++open);
    await new Promise((resolve) => setTimeout(resolve, 2));
    open--;
    if (mock.intercept?.({ body, response, send })) return;
    const refused = refusal(kind, body, request, options);
    if (refused) return send(...refused);
    if (!route) return send(200, withQuirks(kind, body, complete(kind, body, options, repeat), mock.requests.length));
    const content = JSON.stringify([body.system, body.instructions, body.messages, body.input]);
    const { choices } = complete(kind, { messages: [{ role: "user", content }], max_tokens: 99 }, options, repeat);
    send(200, APIS[route].whole(body, replyOf(choices[0].message.content)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  mock.url = `http://127.0.0.1:${server.address().port}${kind.path ?? ""}`;
  (options.lasts ?? onTestFinished)(() => (server.close(), server.closeAllConnections()));
  return mock;
}

export const routing = (content = "Late parcel. Give money back.") => [
  { role: "system", content: "Reply in JSON. The intents are: refund, delivery and other." },
  { role: "user", content },
];

import { describe, expect, test } from "vitest";
import { addressOf, keyFor } from "../../src/served/address";
import { culprit } from "../support/cli";
import { mockServer } from "../support/mock-server";
import { jsonLines } from "../support/plain-server";
import { folderOf } from "../support/prompts";
import { SERVICES } from "../support/services";

const CUE = "Angry buyers get money back.";
const request = (question = "Late parcel.") => ({
  messages: [
    {
      role: "system",
      content: `Reply in JSON. The intents are: refund, delivery and other. ${CUE} Shops shut at six.`,
    },
    { role: "user", content: question },
  ],
  response_format: { type: "json_object" },
  temperature: 0,
});
const FILES = {
  "r.json": JSON.stringify(request()),
  "cases.jsonl": jsonLines(
    ["Late parcel.", "Lost parcel."].map((text) => ({ body: request(text), expected: '{"intent": "refund"}' })),
  ),
};

async function service(name, files = FILES) {
  const [mock, cwd] = [await mockServer(name), folderOf(files)];
  const run = (line, ...more) =>
    culprit([...line.split(" "), ...more, "--server", mock.url], { cwd, env: { CULPRIT_API_KEY: "key" } });
  const json = async (line, ...more) => {
    const { stdout, stderr } = await run(`${line} --json`, ...more);
    expect(stdout, stderr).not.toBe("");
    return { ...JSON.parse(stdout), stderr };
  };
  return { mock, run, json };
}

test.each(Object.keys(SERVICES).filter((name) => name !== "speculative"))(
  "ask, why, inspect and a batch work on %s",
  async (name) => {
    const { mock, json } = await service(name);
    expect((await json("ask r.json")).replies[0].text).toBe('{"intent": "refund"}');
    expect((await json("why r.json --avoid refund")).cause).toMatchObject([{ text: CUE }]);

    mock.requests.length = 0;
    const { removed, server, stderr } = await json("inspect r.json --spans sentences");
    expect(removed.text).toMatch(/money|back/);
    const [requests, tokens] = /about ([\d,]+) requests, of ([\d,]+)/
      .exec(stderr)
      .slice(1)
      .map((text) => Number(text.replaceAll(",", "")));
    expect([mock.requests.length <= requests, server.tokens <= tokens, server.cachedTokens > 0]).toEqual([
      true,
      true,
      true,
    ]);
    expect(await json("eval cases.jsonl --out run --answers-only")).toMatchObject({ failed: 0, labelled: 2 });
  },
);

describe("a request is replayed as it was", () => {
  const schema = { type: "object", properties: { intent: { type: "string" } } };
  const sentBy = async (name, body) => {
    const { mock, run } = await service(name, { "r.json": JSON.stringify({ model: "m", stream: true, ...body }) });
    const { status, stderr } = await run("ask r.json --model m");
    expect(status, stderr).toBe(0);
    const { route, body: sent } = mock.requests.at(-1);
    return { route, sent: { ...sent, seed: undefined }, stderr };
  };
  const call = { id: "call_a1", type: "function", function: { name: "look", arguments: '{"id":7}' } };
  const CHAT = {
    messages: [
      { role: "developer", content: "Sort it." },
      { role: "user", name: "buyer", content: "Late parcel." },
      {
        role: "assistant",
        content: "",
        tool_calls: [{ ...call, extra_content: { google: { thought_signature: "abc" } } }],
      },
      { role: "tool", tool_call_id: "call_a1", content: "Sent." },
    ],
    tools: [
      { type: "function", function: { name: "look", parameters: schema, strict: true } },
      { type: "custom", custom: { name: "sql", description: "Runs a query.", format: { type: "text" } } },
    ],
    response_format: { type: "json_schema", json_schema: { name: "sorted", strict: true, schema } },
    ...{
      tool_choice: "required",
      stop: ["END"],
      temperature: 0.3,
      top_p: 0.9,
      reasoning_effort: "low",
      max_completion_tokens: 900,
    },
  };
  const RESPONSES = {
    instructions: "Sort it.",
    input: [
      { role: "user", content: "Late parcel." },
      { type: "reasoning", summary: [], encrypted_content: "abc" },
      { type: "function_call", call_id: "c1", name: "look", arguments: '{"id":7}' },
      { type: "function_call_output", call_id: "c1", output: "Sent." },
    ],
    tools: [{ type: "function", name: "look", parameters: schema, strict: false }],
    text: { verbosity: "low", format: { type: "json_schema", name: "sorted", strict: true, schema } },
    ...{
      tool_choice: { type: "function", name: "look" },
      reasoning: { effort: "high" },
      temperature: 1,
      max_output_tokens: 900,
    },
  };
  const MESSAGES = {
    system: [{ type: "text", text: "Sort it.", cache_control: { type: "ephemeral" } }],
    messages: [
      { role: "user", content: "Late parcel." },
      {
        role: "assistant",
        content: [
          { type: "thinking", thinking: "Look first.", signature: "abc" },
          { type: "tool_use", id: "t1", name: "look", input: { id: 7 } },
        ],
      },
      {
        role: "user",
        content: [{ type: "tool_result", tool_use_id: "t1", content: "No such order.", is_error: true }],
      },
    ],
    tools: [
      { name: "look", input_schema: schema, strict: true },
      { type: "bash_20250124", name: "bash" },
    ],
    output_config: { effort: "low", format: { type: "json_schema", schema } },
    ...{
      tool_choice: { type: "auto" },
      thinking: { type: "adaptive" },
      stop_sequences: ["END"],
      temperature: 1,
      max_tokens: 900,
    },
  };

  test("as a chat completion", async () => {
    expect((await sentBy("sglang", CHAT)).sent).toEqual({ model: "m", ...CHAT });
  });

  test("through Responses, and is not stored there", async () => {
    expect(await sentBy("reasoning", RESPONSES)).toMatchObject({ route: "responses" });
    expect((await sentBy("reasoning", RESPONSES)).sent).toEqual({ model: "m", store: false, ...RESPONSES });
  });

  test("through Anthropic's messages", async () => {
    const { route, sent } = await sentBy("anthropic", MESSAGES);
    expect([route, sent]).toEqual(["messages", { model: "m", ...MESSAGES }]);
  });

  test("or as a chat completion, where the server has no such route", async () => {
    const { sent, stderr } = await sentBy("sglang", MESSAGES);
    expect(sent).toMatchObject({ stop: ["END"], tool_choice: "auto", reasoning_effort: "low" });
    expect(stderr).toMatch(/no route for Anthropic's messages.*without its setting for thinking/);
  });

  test("and whatever had to change is named", async () => {
    const { sent, stderr } = await sentBy("reasoning", { ...CHAT, api_base: "https://elsewhere.example" });
    expect(["stop", "temperature", "api_base"].filter((name) => name in sent)).toEqual([]);
    for (const change of ["not sent: api_base", "takes no stop", "takes no temperature"])
      expect(stderr).toContain(change);
  });

  test("Gemini gets a stand-in for a signature that a log has lost", async () => {
    const messages = CHAT.messages.with(2, { role: "assistant", content: "", tool_calls: [call] });
    expect((await sentBy("gemini-3", { messages })).stderr).toMatch(/wants the thoughts behind earlier calls/);
  });

  test("a schema is made strict where nothing else is taken", async () => {
    const { sent, stderr } = await sentBy("anthropic", {
      ...request(),
      response_format: { type: "json_schema", json_schema: { schema } },
    });
    expect([sent.response_format.json_schema.strict, stderr]).toEqual([
      true,
      expect.stringContaining("only a strict schema"),
    ]);
  });
});

test("a reasoning model is asked to think as little as it can, and for as many samples as it gives", async () => {
  const { mock, json } = await service("reasoning");
  expect((await json("inspect r.json")).warnings.join()).toMatch(/its answer is one sample/);
  expect(mock.requests.some(({ body }) => body.reasoning_effort === "minimal")).toBe(true);
  expect(new Set(mock.requests.slice(-9).map(({ body }) => body.n ?? 1))).toEqual(new Set([8, 5, 4, 1]));
});

test("OpenRouter is pinned to a provider that rates tokens, but only for scoring", async () => {
  const tools = [{ type: "function", function: { name: "route" } }];
  const { json } = await service("openrouter", { ...FILES, "t.json": JSON.stringify({ ...request(), tools }) });
  expect([(await json("inspect r.json")).server.way, (await json("inspect t.json")).server.way]).toEqual([
    "continued",
    "sampled",
  ]);
});

test("vLLM is not asked to score a long prompt, unless the user insists", async () => {
  const long = JSON.stringify(request(`${"Thanks for all of that. ".repeat(700)}Late parcel.`));
  const { mock, json, run } = await service("vllm", { "r.json": long });
  const { server, warnings } = await json("inspect r.json");
  expect([server.way, warnings.join()]).toEqual(["continued", expect.stringContaining("--scoring scored")]);
  const scored = mock.requests.filter(({ body }) => "prompt_logprobs" in body);
  expect(Math.max(...scored.map(({ body }) => JSON.stringify(body.messages).split(" ").length))).toBeLessThan(2000);
  expect((await run("inspect r.json --scoring scored")).stderr).toContain("EngineDeadError");
});

test.each([
  ["openai", "https://api.openai.com/v1", "OPENAI_API_KEY"],
  ["Anthropic", "https://api.anthropic.com/v1", "ANTHROPIC_API_KEY"],
  ["gemini", "https://generativelanguage.googleapis.com/v1beta/openai", "GEMINI_API_KEY"],
  ["openrouter", "https://openrouter.ai/api/v1", "OPENROUTER_API_KEY"],
  ["openrouter.ai", "https://openrouter.ai/api/v1", "OPENROUTER_API_KEY"],
  ["https://shop.openai.azure.com/", "https://shop.openai.azure.com/openai/v1", "AZURE_OPENAI_API_KEY"],
  [
    "https://shop.cognitiveservices.azure.com/openai/responses?api-version=2025-04-01-preview",
    "https://shop.cognitiveservices.azure.com/openai/v1",
    "AZURE_OPENAI_API_KEY",
  ],
  [
    "https://shop.openai.azure.com/openai/deployments/mini/chat/completions?api-version=2025-01-01-preview",
    "https://shop.openai.azure.com/openai/deployments/mini?api-version=2025-01-01-preview",
    "AZURE_OPENAI_API_KEY",
  ],
])("%s is an address, with a key of its own", (written, address, variable) => {
  expect([addressOf(written).href, addressOf(address).href]).toEqual([address, address]);
  expect([written, "example.com"].map((one) => keyFor(addressOf(one), { [variable]: "k" }))).toEqual(["k", undefined]);
});

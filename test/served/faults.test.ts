import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { seeded } from "../../src/base/random";
import { EVAL, projectWith, teamOf, TEMPLATE, tickets } from "../support/plain-server";

const failing =
  (status, body, headers = {}) =>
  (response) =>
    void response.writeHead(status, headers).end(JSON.stringify(body));
const choice = (reason, message) => () => ({ finish_reason: reason, message });
const AT_ONCE = { "retry-after-ms": "1" };

/** Each of these may pass. One that lasts ends the request with these words. */
const FAULTS = [
  [/limits the rate of requests/, failing(429, { error: { message: "Slow down" } }, { "retry-after-ms": "300" })],
  [/keeps failing: Overloaded/, failing(529, { error: { message: "Overloaded" } }, AT_ONCE)],
  [/keeps failing: Upstream/, failing(200, { error: { code: 502, message: "Upstream broke" } })],
  [/failed or was dropped/, (response) => void response.destroy()],
  [/not valid JSON/, (response) => void response.end('{"choices": [{"mess')],
  [/keeps giving no reply/, failing(200, { choices: [], usage: {} })],
  [/without text/, choice("stop", undefined)],
  [/content filter .* has blocked the reply/, choice("content_filter", { content: "refund" })],
  [/has refused the request: "I cannot"/, choice("stop", { content: null, refusal: "I cannot" })],
  [/only thought/, choice("stop", { content: "", reasoning_content: "A refund, I think." })],
  [/only thought/, choice("stop", { content: "<think>A refund.</think>" })],
];

test("each fault that lasts is named, and is no answer", async () => {
  const files = { "r.json": JSON.stringify({ model: "m", messages: [{ role: "user", content: "Which?" }] }) };
  const endings = FAULTS.map(async ([, fault]) => {
    const { run } = await projectWith(files, (_, { response }) => fault(response));
    const { status, stdout, stderr } = await run("ask r.json --avoid voucher --timeout 3");
    return [status > 1, stdout, stderr];
  });
  expect(await Promise.all(endings)).toEqual(FAULTS.map(([words]) => [true, "", expect.stringMatching(words)]));
});

test("with a fault in a tenth of all replies, a batch and a search end as they do without", async () => {
  const RULE = "Regular guests get a coupon.";
  const desks = Array.from({ length: 20 }, (_, i) => `Desk ${i} opens at nine.`).toSpliced(7, 0, RULE);
  const files = { ...TEMPLATE, "cases.jsonl": tickets(160), "p.txt": `${desks.join(" ")}\nWhat do I get?` };
  async function results(share) {
    const [random, injected] = [seeded(3), []];
    const { run, mock, cwd } = await projectWith(files, (text, { response }) => {
      if (random() < share) return FAULTS[injected.push(text) % FAULTS.length][1](response);
      return text.includes("ticket") ? teamOf(text) : text.includes(RULE) ? "You get a voucher." : "You get a refund.";
    });
    const { stderr } = await run(`${EVAL} --answers-only`);
    expect(stderr).toContain(`It took ${mock.requests.splice(0).length} requests`);
    const { cost, ...found } = JSON.parse((await run("why p.txt --avoid voucher --json")).stdout);
    expect(cost.requests).toBe(mock.requests.length);
    const rows = readFileSync(join(cwd, "run/results.jsonl"), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    return [{ found, rows: rows.map(({ id, replies }) => [id, replies]).sort() }, injected.length];
  }
  const [[clean], [faulty, count]] = [await results(0), await results(0.1)];
  expect([clean.found.outcome, clean.rows.length, count >= FAULTS.length]).toEqual(["cause", 160, true]);
  expect(faulty).toEqual(clean);
});

test("a rate limit that names its wait only in the body is waited out, more than three times", async () => {
  const details = [{ "@type": "type.googleapis.com/google.rpc.RetryInfo", retryDelay: "0.3s" }];
  const limited = failing(429, [{ error: { code: 429, message: "You exceeded your current quota.", details } }]);
  const times = [];
  const { run } = await projectWith({ "p.txt": "Which?" }, (_, { response }) =>
    times.push(performance.now()) < 6 ? limited(response) : "Bath",
  );
  const { stdout, stderr } = await run("ask p.txt");
  expect([stdout, stderr]).toEqual(["Bath\n", expect.stringContaining("limits the rate of requests. Waiting 0.3 s.")]);
  expect(times[5] - times[0]).toBeGreaterThan(5 * 290);
});

test.each([
  [429, { code: "insufficient_quota", message: "You exceeded your current quota." }],
  [402, { message: "Add more credits." }],
  [400, { message: "Your credit balance is too low to access the API." }],
  [429, { message: "Quota exceeded.", details: [{ quotaId: "GenerateRequestsPerDayPerProject" }] }],
])("an empty account ends a batch at once (%i, %#)", async (status, error) => {
  const { run, mock } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(9) }, (_, { response }) =>
    failing(status, { error })(response),
  );
  const result = await run(`${EVAL} --answers-only --concurrency 1`);
  expect([result.status, result.stderr]).toEqual([3, expect.stringContaining("has no credit or quota left")]);
  expect(mock.requests.filter(({ isProbe }) => !isProbe)).toHaveLength(1);
});

test.each([
  [403, { message: "Your input was flagged", metadata: { reasons: ["violence"] } }],
  [400, { code: "content_filter", message: "The response was filtered due to the prompt." }],
])("a prompt that is blocked with %i fails its own case alone", async (status, error) => {
  const { run } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(4) }, (text, { response }) =>
    text.includes("ticket 2") ? failing(status, { error })(response) : teamOf(text),
  );
  const { stdout, stderr } = await run(`${EVAL} --answers-only --json`);
  expect([JSON.parse(stdout), stderr]).toMatchObject([
    { failed: 1, accuracy: 1 },
    expect.stringContaining("has blocked the prompt"),
  ]);
});

test("a call that is always malformed fails its own case alone", async () => {
  const { run } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(4) }, (text) =>
    text.includes("ticket 2") ? { finish_reason: "function_call_filter: MALFORMED_FUNCTION_CALL" } : teamOf(text),
  );
  expect(JSON.parse((await run(`${EVAL} --answers-only --json`)).stdout)).toMatchObject({ failed: 1, accuracy: 1 });
});

const body = (fields) => ({
  "r.json": JSON.stringify({ model: "m", messages: [{ role: "user", content: "Which?" }], ...fields }),
});

test("a run that fails says what it has cost", async () => {
  const { run, mock } = await projectWith(body(), choice("content_filter", {}));
  expect((await run("ask r.json")).stderr).toContain(`It took ${mock.requests.length} requests`);
});

test("rules for providers and Gemini's thinking are sent, and a gateway's address is not", async () => {
  const provider = { only: ["azure"], zdr: true };
  const google = { thinking_config: { thinking_level: "high" } };
  const { run, mock } = await projectWith(body({ provider, extra_body: { google, api_base: "x" } }), () => "Bath");
  expect((await run("ask r.json")).stderr).toContain("not sent: part of extra_body.");
  expect([mock.requests[0].body.provider, mock.requests[0].body.extra_body]).toEqual([provider, { google }]);
});

test("a server's objection to the rules for providers does not remove them", async () => {
  const { run, mock } = await projectWith(body({ provider: { zdr: true } }), (_, { response }) =>
    failing(400, { error: { message: '"provider" allows no endpoint' } })(response),
  );
  expect([(await run("ask r.json")).status, mock.requests.length]).toEqual([2, 1]);
});

test("where a model takes only one of temperature and top_p, a greedy reply stays greedy", async () => {
  const message = "`temperature` and `top_p` cannot both be specified for this model.";
  const { run, mock } = await projectWith(body({ top_p: 0.9 }), (_, { body: sent, response }) =>
    "top_p" in sent && "temperature" in sent ? failing(400, { error: { message } })(response) : "Bath",
  );
  expect((await run("ask r.json")).stderr).not.toContain("left out");
  expect(mock.requests.at(-1).body.temperature).toBe(0);
});

test("a request without a limit gets room for long thoughts", async () => {
  const { run } = await projectWith(body(), (_, { body: sent }) =>
    sent.max_tokens > 5000 ? "Bath" : { finish_reason: "length", message: { content: "" } },
  );
  expect(await run("ask r.json")).toMatchObject({ stdout: "Bath\n", stderr: expect.stringContaining("room for") });
});

test("why says when replies were empty", async () => {
  const files = { "p.txt": "Be brief. Ship to London. Never guess.\nWhere does it go?" };
  const { run } = await projectWith(files, (text) => (text.includes("London") ? "London" : ""));
  const { outcome, notes } = JSON.parse((await run("why p.txt --avoid London --json")).stdout);
  expect([outcome, notes]).toEqual(["no-cause", [expect.stringContaining("of the replies had no text")]]);
});

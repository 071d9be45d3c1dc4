import { join } from "node:path";
import { expect, test } from "vitest";
import { hashOf, seeded } from "../../src/base/random";
import { fisherTest } from "../../src/base/statistics";
import { resultsIn } from "../support/batches";
import { EVAL, jsonLines, projectWith, teamOf, TEMPLATE, tickets } from "../support/plain-server";

const PICKUP = { "a.txt": "I live in Bath. For a pickup use London. Be brief. Be kind. Which city?" };
const city = (text) => (text.includes("London") ? "London" : "Bath");
const ending = (reason, content) => () => ({ finish_reason: reason, message: { content } });
const FAULTS = {
  "status 400": (_, { response }) =>
    void response.writeHead(400).end('{"error": {"message": "Provider returned error"}}'),
  "an error with no text": ending("error", null),
  "an error after half a word": ending("error", "ref"),
  "an error under status 200": (_, { response }) => void response.end('{"error": {"message": "Upstream is down"}}'),
  "a filter": ending("content_filter", null),
};

test.each(Object.keys(FAULTS))("%s ends an ablation, and is asked again on resuming", async (fault) => {
  const { mock, run } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(5) }, teamOf);
  await run(EVAL);
  mock.answer = (text, exchange) => (/Sort.*\nBe/.test(text) ? teamOf(text) : FAULTS[fault](text, exchange));
  expect((await run(EVAL, "--ablate")).status).toBe(3);
  mock.answer = teamOf;
  const { instructions } = JSON.parse((await run(EVAL, "--ablate", "--json")).stdout);
  expect(instructions).toMatchObject([1, 2].map(() => ({ verdict: "none", accuracyWithout: 1 })));
});

test("a case that the server refused is named, and is sent again on resuming while the others cost nothing", async () => {
  const failing = (text, exchange) => (text.includes("ticket 1") ? FAULTS["status 400"](text, exchange) : teamOf(text));
  const { cwd, mock, run } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(3) }, failing);
  expect((await run(EVAL)).stderr).toMatch(/Error in 1 case: Line 2: .* Provider returned error/);
  Object.assign(mock, { answer: teamOf, requests: [] });
  await run(EVAL);
  expect(resultsIn(join(cwd, "run")).map(({ id, correct }) => [id, correct])).toEqual([
    ["t0", true],
    ["t1", true],
    ["t2", true],
  ]);
  expect(mock.requests.filter(({ text }) => text.includes("ticket 2"))).toHaveLength(1);
});

test.each([
  ["a day's wait", (response) => response.writeHead(429, { "retry-after": "86400" }).end(), "a wait of 24 h"],
  [
    "a wait until a date",
    (response) => response.writeHead(503, { "retry-after": "Fri, 01 Jan 2100 00:00:00 GMT" }).end(),
    "asks for a wait",
  ],
  ["a body that drips", (response) => response.write(" "), "did not finish a reply in 1.0 s"],
  ["no reply", () => {}, "did not finish a reply in 1.0 s"],
])("%s ends the run with its cause", async (_, respond, message) => {
  const { run } = await projectWith(PICKUP, (_, { response }) => void respond(response));
  expect(await run("inspect a.txt --timeout 1")).toMatchObject({ status: 3, stderr: expect.stringContaining(message) });
});

test.each([
  ["hidden", (body) => (body.max_tokens < 300 ? ending("length", "")() : undefined)],
  [
    "written into the reply",
    (body) => (body.max_tokens < 600 ? ending("length", "<think>Let me see which city")() : undefined),
  ],
])("thoughts that are %s and fill the limit get room, so the effects are true", async (_, crowded) => {
  const { run } = await projectWith(PICKUP, (text, { body }) => crowded(body) ?? city(text));
  const [{ spans, culprit }] = JSON.parse((await run("inspect a.txt --json")).stdout).stages;
  expect(spans[culprit]).toMatchObject({ text: expect.stringContaining("London"), effect: 1 });
});

test.each([
  ["length", "thought for all of its"],
  ["stop", "20 empty replies"],
])("samples that stay empty and end by %s are an error, and no effects of 0", async (reason, message) => {
  const { run } = await projectWith(PICKUP, (text, { body }) => (body.n ? ending(reason, "")() : city(text)));
  expect(await run("inspect a.txt")).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test.each([
  ["Yes, I know.", "no"],
  ['{"size": "smallish", "note": "small"}', { size: "small" }],
])("a reply of %s that never changes gives every instruction an effect of 0", async (reply, expected) => {
  const cases = jsonLines([0, 1, 2, 3, 4].map((i) => ({ ticket: `Is ${i} a colour?`, expected })));
  const { run } = await projectWith({ ...TEMPLATE, "cases.jsonl": cases }, () => reply);
  expect(JSON.parse((await run(EVAL, "--ablate", "--json")).stdout).instructions).toMatchObject([
    { effect: 0 },
    { effect: 0 },
  ]);
});

const filler = (count) => Array.from({ length: count }, (_, i) => `w${i}`).join(" ");

test.each([`${filler(60)} KEY. Which city?`, `Which city now? KEY ${filler(71)}.`])(
  "narrowing ends where the strongest span joins two sentences: %#",
  { timeout: 30_000 },
  async (prompt) => {
    const { mock, run } = await projectWith({ "a.txt": prompt }, (text) => (text.includes("KEY") ? "Paris" : "Rome"));
    const [{ spans, culprit }] = JSON.parse((await run("inspect a.txt --spans pairs --json")).stdout).stages;
    expect([spans[culprit].text, mock.requests.length < 40]).toEqual([expect.stringContaining("KEY"), true]);
  },
);

test.each([0.2, 0.4])("a repair is not offered for a reply that is right %d of the time by luck", async (luck) => {
  const isLucky = (text, { body, sample }) =>
    body.temperature === 0 ? text !== PICKUP["a.txt"] : seeded(hashOf(`${text} ${body.seed} ${sample}`))() < luck;
  const { run } = await projectWith(PICKUP, (...exchange) => (isLucky(...exchange) ? "Bath" : "London"));
  const { repairs } = JSON.parse((await run("diagnose a.txt --expect Bath --only repairs --json")).stdout);
  expect([repairs.tried > 4, repairs.edits]).toEqual([true, []]);
});

test("a true repair comes with its counts, and is printed although the budget then ends", async () => {
  const { mock, run } = await projectWith(PICKUP, city);
  const command = "diagnose a.txt --expect Bath --only repairs,regime --probe Where?";
  await run(command);
  const { status, stdout, stderr } = await run(`${command} --budget ${mock.requests.length - 1}`);
  expect([status, stderr]).toEqual([3, expect.stringContaining("The diagnosis is not finished. The budget")]);
  expect(stdout).toMatch(/Delete "For a pickup use London."\n.* 5 of 5 fresh replies, against 0 of 5/);
  expect((await run("diagnose a.txt --expect Bath --budget 6")).stderr).toContain('the model\'s answer: "London"');
});

test.each([
  [5, 0, 5, 0.003968253968253969],
  [9, 2, 10, 0.0027387473207906646],
  [20, 12, 30, 0.03460290315615854],
  [3, 7, 10, 0.9884929312173895],
])("%d against %d of %d has the p of scipy's fisher_exact", (more, fewer, size, p) =>
  expect(fisherTest(more, fewer, size)).toBeCloseTo(p, 10),
);

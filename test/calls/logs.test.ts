import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { seeded } from "../../src/base/random";
import { listed } from "../../src/calls/call";
import { Log } from "../../src/calls/log";
import { fixture } from "../support/files";
import { CONTAINERS, CONVENTIONS, DIALECTS, EXPECTED, FILES, SPAN_FILES, streamedCassette } from "../support/logs";
import { jsonLines } from "../support/plain-server";
import { folderOf } from "../support/prompts";

async function callsIn(files, notes = []) {
  const written = Object.entries(files).map(([name, one]) => [
    name,
    typeof one === "string" || Buffer.isBuffer(one) ? one : JSON.stringify(one, null, 1),
  ]);
  const folder = folderOf(Object.fromEntries(written));
  const logs = written.map(([name]) => ({ name: join(folder, name) }));
  return Log.using(
    logs,
    (note) => notes.push(note),
    (log) => [...log].map(listed),
  );
}
const pairsOf = (outer, inner) => Object.keys(outer).flatMap((a) => Object.keys(inner).map((b) => [a, b]));
const said = (content) => ({ messages: [{ role: "user", content }] });
const askedIn = (calls) => calls.map(({ messages }) => messages.at(-1)?.content);
const span = (id, content, more = {}) => ({
  ...{ trace_id: "t", span_id: id, ...more },
  attributes: { "gen_ai.input.messages": JSON.stringify(said(content).messages) },
});

test.each(pairsOf(CONTAINERS, DIALECTS))("%s holds a call in the dialect of %s", async (container, dialect) => {
  expect(await callsIn({ "log.json": CONTAINERS[container](...DIALECTS[dialect]) })).toEqual([EXPECTED]);
});

test.each(pairsOf(SPAN_FILES, CONVENTIONS))("spans as %s hold the attributes of %s", async (file, convention) => {
  expect(await callsIn({ "log.json": SPAN_FILES[file](CONVENTIONS[convention]) })).toEqual([EXPECTED]);
});

test.each(Object.keys(FILES))("%s is read, in any encoding and with any line ends", async (name) => {
  const text = FILES[name];
  const saved = [
    text,
    `\ufeff${text.replaceAll("\n", "\r\n")}`,
    Buffer.from(`\ufeff${text}`, "utf16le"),
    text.replaceAll("\n", "\r"),
  ];
  for (const one of saved) expect(await callsIn({ [name]: one })).toEqual([EXPECTED]);
});

test("an Inspect archive is read, whether a sample is deflated or in Zstandard", async () => {
  const calls = await Log.using(
    [{ name: fixture("logs/two-samples.eval") }],
    () => {},
    (log) => [...log].map(listed),
  );
  expect(calls).toEqual([EXPECTED, { ...EXPECTED, call: 2 }]);
});

test.each(["chat/completions", "responses", "messages"])("a tool call that %s streams is put together", async (api) => {
  const [{ reply }] = await callsIn({
    "c.yaml": streamedCassette(api, said("Rye?"), { name: "stock", input: { item: "rye" } }),
  });
  expect(reply).toMatchObject({
    content: null,
    tool_calls: [{ function: { name: "stock", arguments: '{"item":"rye"}' } }],
  });
});

test("a request alone has no reply, and the file after it may hold one", async () => {
  const [request, response] = DIALECTS.chat;
  expect(await callsIn({ "q.json": request })).toMatchObject([{ reply: null }]);
  expect(await callsIn({ "q.json": request, "a.json": response })).toEqual([EXPECTED]);
});

test("a value of the wrong type anywhere in a log is read, or refused by name", async () => {
  const random = seeded(1);
  const strays = [null, 7, true, "", "{", [], [null], [[]], {}, { toString: 1 }];
  const damaged = (value) => {
    if (random() < 0.04) return strays[Math.floor(random() * strays.length)];
    if (typeof value !== "object" || value === null) return value;
    return Array.isArray(value)
      ? value.map(damaged)
      : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, damaged(item)]));
  };
  const logs = [
    ...pairsOf(CONTAINERS, DIALECTS).map(([a, b]) => CONTAINERS[a](...DIALECTS[b])),
    ...pairsOf(SPAN_FILES, CONVENTIONS).map(([a, b]) => SPAN_FILES[a](CONVENTIONS[b])),
    ...Object.entries(FILES).flatMap(([name, text]) => (name.endsWith("yaml") ? [] : Array(5).fill(JSON.parse(text)))),
  ];
  const endings = new Set();
  for (let round = 0; round < Number(process.env.ROUNDS ?? 1500); round++) {
    const file = { name: "log.json", bytes: Buffer.from(JSON.stringify(damaged(logs[round % logs.length]))) };
    const reading = Log.using(
      [file],
      () => {},
      (log) => [...log].map(listed),
    );
    endings.add(
      await reading.then(
        () => "read",
        (error) => (error.name === "InputError" ? error.name : error.stack),
      ),
    );
  }
  expect([...endings].sort()).toEqual(["InputError", "read"]);
});

describe("counting", () => {
  test("calls stand in order of time, whatever its unit", async () => {
    const times = ["2026-01-01T00:00:00.000200Z", "1767225600000100000", [1767225601, 0], 1767225599];
    const spans = times.map((time, i) => span(`s${i}`, `q${i}`, { start_time: time }));
    expect(askedIn(await callsIn({ "log.json": spans }))).toEqual(["q3", "q1", "q0", "q2"]);
  });

  test("nested records of one call count once, and a retry or a call within a tool counts too", async () => {
    const within = (id, content, parent) => span(id, content, { parent_span_id: parent });
    const between = { trace_id: "t", span_id: "b", parent_span_id: "a", attributes: {} };
    const spans = [span("a", "q"), between, within("c", "q", "b"), within("d", "q", "b"), within("e", "other", "d")];
    expect(askedIn(await callsIn({ "log.json": spans }))).toEqual(["q", "q", "other"]);
  });

  test("a tenth message comes after the second", async () => {
    const entries = [10, 2].map((i) => [`gen_ai.prompt.${i}.content`, `m${i}`]);
    const [{ messages }] = await callsIn({ "log.json": SPAN_FILES.list(Object.fromEntries(entries)) });
    expect(messages.map(({ content }) => content)).toEqual(["m2", "m10"]);
  });

  test("the input of a whole trace is no call", async () => {
    const log = { trace: { input: said("q").messages }, ...CONTAINERS.langfuse(...DIALECTS.chat) };
    expect(await callsIn({ "log.json": log })).toHaveLength(1);
  });
});

describe("what a log lacks", () => {
  const [request, response] = DIALECTS.chat;
  test.each([
    [/definitions of the tools/, CONTAINERS.langfuse({ messages: request.messages }, response)],
    [/redacted/, CONTAINERS.langfuse(said("My card is [REDACTED]."), response)],
    [/none of its messages/, SPAN_FILES.list({ "gen_ai.operation.name": "chat" })],
    [/not valid JSON/, SPAN_FILES.list({ "gen_ai.input.messages": '[{"role": "user", "par' })],
    [/"image_url"/, CONTAINERS.pair(said([{ type: "image_url" }]), response)],
    [/stored on a server/, CONTAINERS.pair({ model: "m", input: "And?", previous_response_id: "r" }, response)],
  ])("is its first note: %s", async (note, log) => {
    expect((await callsIn({ "log.json": log }))[0].notes[0]).toMatch(note);
  });

  test("a bad call and a bad line lose no other call", async () => {
    const [pair, notes] = [(body) => CONTAINERS.pair(body, response), []];
    const text = `${jsonLines([pair(said("a")), pair({ messages: [7] })])}{"request": {"mess\n${jsonLines([pair(said("b"))])}`;
    for (const name of ["log.jsonl", "log.txt"])
      expect(askedIn(await callsIn({ [name]: text }, notes))).toEqual(["a", undefined, "b"]);
    expect(notes[0]).toMatch(/log.jsonl:3 is cut off/);
  });
});

test.each([
  ["log.json", FILES["copilot.json"].slice(0, -9), /is cut off/],
  ["log.jsonl", FILES["recording.jsonl"].slice(0, 90), /:1 is cut off/],
  ["log.json", "[".repeat(1e6), /nested more than 200 levels/],
  ["log.jsonl", `${'{"a":'.repeat(1e4)}1${"}".repeat(1e4)}`, /nested more than 200 levels/],
  ["log.json", '{"name": "package"}', /no log in a form that Culprit knows/],
  ["log.txt", "Dear diary", /no log in a form that Culprit knows/],
  ["log.json", '[{"span_id": "s", "attributes": {}}]', /holds no request to a model/],
  ["log.eval", "PK\x03\x04", /cut off or damaged/],
  ["log.jsonl", FILES["recording.jsonl"].replace('"culprit":1', '"culprit":2'), /format 2.*Update Culprit/],
])("%s is refused with its cause (%#)", async (name, text, cause) => {
  await expect(callsIn({ [name]: text })).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(cause),
  });
});

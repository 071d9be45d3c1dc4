import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Culprit } from "../../dist/index.js";
import { Connection } from "../../src/served/connection";
import { culprit, TINY, TINY_CHAT } from "../support/cli";
import { withEngine } from "../support/engine";
import { EVAL, jsonLines, plainServer, projectWith, teamOf, TEMPLATE, tickets } from "../support/plain-server";
import { folderOf } from "../support/prompts";

const APP = `import openai
def route(ticket):
    return openai.responses.create(model="m", input=f"Sort the message. Always apologise. {ticket}")
`;
const example = (goal) =>
  JSON.stringify({
    examples: [{ file: "app.py", prompt: "route", name: "late", values: { ticket: "Late." }, ...goal }],
  });
const sent = (mock) => mock.requests.filter(({ isProbe }) => !isProbe);
const apologises = (text) => (text.includes("apologise") ? "Sorry about that." : "It is on its way.");
/** Gives the wrong reply to so many requests, and then the right one. */
const wrongFor = (count) => () => (count-- > 0 ? "York" : "Bath");

describe("ask", () => {
  test("prints the reply, and exits with 1 only where a goal is not met", async () => {
    const { run, mock } = await projectWith({ "p.txt": "Always apologise." }, apologises);
    expect(await run("ask p.txt")).toMatchObject({ status: 0, stdout: "Sorry about that.\n" });
    expect(sent(mock)).toHaveLength(1);
    expect(await run("ask p.txt --avoid sorry")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('The goal is not met: it holds "sorry".'),
    });
    expect((await run("ask p.txt --avoid refund --assert max-words:3")).status).toBe(0);
  });

  test.each([
    [1, 0],
    [2, 1],
  ])("with %i wrong samples of five, it exits with %i", async (wrong, status) => {
    const request = JSON.stringify({ messages: [{ role: "user", content: "Where?" }], temperature: 0.3, stop: ["x"] });
    const { run, mock } = await projectWith({ "r.json": request }, wrongFor(wrong));
    const result = await run("ask r.json --expect Bath --samples 5 --json --concurrency 1");
    const replies = Array.from({ length: 5 }, (_, i) =>
      i < wrong ? { text: "York", met: false } : { text: "Bath", met: true },
    );
    expect([result.status, JSON.parse(result.stdout)]).toEqual([status, { replies, met: 5 - wrong, asked: 5 }]);
    expect(sent(mock).map(({ body }) => body.temperature)).toEqual(Array(5).fill(0.3));
    expect(sent(mock)[0].body.stop).toEqual(["x"]);
  });

  test("gives a command the reply on its standard input, and never as part of the command", async () => {
    const script = 'process.exit(require("fs").readFileSync(0, "utf8").includes(process.argv[2]) ? 0 : 1)';
    const { run, cwd } = await projectWith({ "p.txt": "Hi", "has.js": script }, () => "$(touch ran) `touch ran` Bath");
    const statusOf = async (command) => (await run("ask p.txt --check", command)).status;
    expect([await statusOf("node has.js Bath"), await statusOf("node has.js York")]).toEqual([0, 1]);
    expect((await run("ask p.txt --check", "node has.js York", "--check", "node has.js Bath")).status).toBe(1);
    expect(existsSync(join(cwd, "ran"))).toBe(false);
    if (process.platform !== "win32") expect(await statusOf("no-such-command")).toBe(2);
  });

  test("refuses a tool that the request lacks, and a template with no values", async () => {
    const request = JSON.stringify({ messages: [{ role: "user", content: "Hi" }], tools: [{ name: "refund" }] });
    const { run, mock } = await projectWith({ "r.json": request, ...TEMPLATE }, apologises);
    expect((await run("ask r.json --assert not-calls:refnd")).stderr).toContain('no tool "refnd"');
    expect((await run("ask t.prompt.txt")).stderr).toContain("no value for ticket");
    expect(sent(mock)).toEqual([]);
  });

  test("takes an example's goal, and runs no command that a file holds", async () => {
    const files = { "app.py": APP, "culprit.examples.yaml": example({ avoid: "sorry", check: "touch ran" }) };
    const { run, cwd } = await projectWith(files, apologises);
    expect([(await run("ask app.py")).status, (await run("ask app.py --avoid refund")).status]).toEqual([1, 0]);
    expect(existsSync(join(cwd, "ran"))).toBe(false);
  });

  test("draws the same samples again on a local model, and they differ from each other", async () => {
    const ask = async () =>
      JSON.parse((await culprit(["ask", "-", ...TINY, "--samples", "4", "--json"], { input: "Name it" })).stdout);
    const first = await ask();
    expect(new Set(first.replies.map(({ text }) => text)).size).toBeGreaterThan(1);
    expect(await ask()).toEqual(first);
  });

  test("works from the API, on a text and on a place", async () => {
    const [mock, cwd] = [await plainServer(apologises), folderOf({ "app.py": APP, ".git/HEAD": "" })];
    const api = new Culprit({ server: mock.url, model: "mock" });
    try {
      expect(await api.ask({ prompt: "Hello", assert: "icontains:way" }, { samples: 2 })).toMatchObject({
        met: 2,
        asked: 2,
      });
      const place = { file: join(cwd, "app.py"), line: 3, values: { ticket: "Late." } };
      expect((await api.ask({ ...place, avoid: "sorry" })).replies).toEqual([
        { text: "Sorry about that.", met: false, reason: 'it holds "sorry"' },
      ]);
    } finally {
      await api.close();
    }
  });
});

test.each([
  ["ask p.txt --assert contans:a", "contans"],
  ["inspect p.txt --assert regex:(", "regex: ("],
  ["eval cases.jsonl --out run", 'cases.jsonl:2: The assertion "is-jsn"'],
  ["check app.py", "max-words: few"],
])("%s refuses its bad goal by name, before a model is looked for", async (line, named) => {
  const cwd = folderOf({
    "p.txt": "Hi there",
    "cases.jsonl": jsonLines([
      { prompt: "A", assert: "is-json" },
      { prompt: "B", assert: ["is-jsn"] },
    ]),
    "app.py": APP,
    "culprit.examples.yaml": example({ assert: "max-words:few" }),
  });
  const { status, stderr } = await culprit([...line.split(" "), "--model", "no/such-model"], {
    cwd,
    env: { HF_HUB_OFFLINE: "1" },
  });
  expect([status, stderr]).toEqual([2, expect.stringContaining(named)]);
});

describe("a batch", () => {
  const results = (cwd) => readFileSync(join(cwd, "run/results.jsonl"), "utf8").trim().split("\n").map(JSON.parse);
  const missesThree = (text) => (text.includes("ticket 3") ? "billing" : teamOf(text));

  test("with --answers-only sends one request per case and sample, and resumes, exports and merges", async () => {
    const { run, mock, cwd } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(10) }, missesThree);
    const { stdout } = await run(`${EVAL} --answers-only --samples 3 --json --csv out.csv --html out.html`);
    expect([JSON.parse(stdout).accuracy, sent(mock).length]).toEqual([0.9, 30]);
    expect(readFileSync(join(cwd, "out.csv"), "utf8").split("\r\n")[1]).toMatch(/^"t3",,false,"billing","refund"/);
    expect(readFileSync(join(cwd, "out.html"), "utf8")).toContain("0 of 3 replies meet it");
    expect((await run(`${EVAL} --answers-only`)).stderr).toContain("10 results are from an earlier run");
    expect((await run(EVAL)).stderr).toContain("no case inspected, not every case");
    expect((await culprit(["merge", "run", "--out", "whole"], { cwd })).stdout).toContain("right on 90%");
    expect((await culprit(["train", "run", "--out", "d.json"], { cwd })).stderr).toContain("Not every case");
  });

  test("as a gate inspects only the case that fails", async () => {
    const { run, cwd } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(10) }, missesThree);
    expect((await run(`${EVAL} --min-accuracy 1`)).status).toBe(1);
    expect(results(cwd).flatMap(({ id, report }) => (report ? id : []))).toEqual(["t3"]);
  });

  test("reads goals from a table's cells, and finds the instruction that breaks them", async () => {
    const rows = Array.from({ length: 12 }, (_, i) => `Late ${i}.,"never\nsorry","max-words:9\nnot-is-json"`);
    const { run } = await projectWith(
      { "app.py": APP, "cases.csv": ["ticket,Avoid,Assert", ...rows].join("\n") },
      apologises,
    );
    const { stdout } = await run("eval cases.csv --prompt app.py --out run --answers-only --ablate --improve");
    expect(stdout).toMatch(/right on 0% [^]*Harms +100%.*Always apologise[^]*1\. Drop "Always apologise\."/);
  });

  test("reads an expected answer whose key is spelled in another case", async () => {
    const cases = jsonLines([
      { prompt: "ticket 1", expected: "refund" },
      { prompt: "ticket 2", Expected: "refund" },
    ]);
    const { run } = await projectWith({ "cases.jsonl": cases }, teamOf);
    expect((await run("eval cases.jsonl --out run --answers-only --min-accuracy 1")).status).toBe(1);
  });
});

describe("check", () => {
  test("only asks a prompt that meets its goal, and finds the culprit of one that does not", async () => {
    const { run, mock, cwd } = await projectWith(
      { "app.py": APP, "culprit.examples.yaml": example({ avoid: "refund" }) },
      apologises,
    );
    expect([(await run("check app.py --samples 5")).status, sent(mock).length]).toEqual([0, 5]);
    writeFileSync(join(cwd, "culprit.examples.yaml"), example({ avoid: "sorry" }));
    expect(await run("check app.py")).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(
        `^app.py:3:${APP.split("\n")[2].indexOf("Always apologise") + 1}: warning: .*it holds "sorry". The reply is "Sorry`,
      ),
    });
  });

  test("fixes a goal of prose under diagnose", async () => {
    const { run } = await projectWith({ "p.txt": "Sort the message. Always apologise. Where is it?" }, apologises);
    const { repairs } = JSON.parse((await run("diagnose p.txt --avoid sorry --only repairs --json")).stdout);
    expect(repairs).toMatchObject({
      goal: "fix",
      edits: [{ steps: [{ text: "Always apologise." }], proof: { after: [5, 5] } }],
    });
  });

  const schema = { type: "object", properties: { city: { enum: ["Bath", "York"] } } };
  const formatted = JSON.stringify({
    messages: [{ role: "user", content: "Where do I live?" }],
    response_format: { type: "json_schema", json_schema: { schema } },
  });
  test.each([
    ["a refusal in place of the format", { "r.json": formatted }, "I am sorry, but I cannot help with that."],
    ["a value outside the schema", { "r.json": formatted }, '{"city": "Paris"}'],
    ["a label outside the list", { "a.prompt.txt": "The intents are: refund, delivery, other.\nIt is late." }, "Paris"],
    [
      "a stated refusal",
      { "a.prompt.txt": "Name a city." },
      { finish_reason: "stop", message: { content: null, refusal: "No." } },
    ],
    [
      "a goal that cannot be decided",
      { "app.py": APP, "culprit.examples.yaml": example({ assert: "llm-rubric:kind" }) },
      "Fine",
    ],
    [
      "an example whose prompt was renamed",
      {
        "app.py": APP.replace("route(ticket)", 'sort(ticket="Hi")'),
        "culprit.examples.yaml": example({ expected: "x" }),
      },
      "Fine",
    ],
  ])("fails on %s", async (_, files, reply) => {
    const { run } = await projectWith(files, () => reply);
    expect((await run("check .")).status).toBe(1);
  });
});

describe("no prompt is sent", () => {
  test("for a job that cannot be asked for consent", async () => {
    const mock = await plainServer(() => "Bath");
    const request = { settings: { server: mock.url, model: "mock" }, question: { prompt: "Secret" } };
    await expect(withEngine((client) => client.call("ask", request))).rejects.toMatchObject({ name: "AbortError" });
    expect(sent(mock)).toEqual([]);
  });

  test("by code that skips the question", async () => {
    const mock = await plainServer(() => "Bath");
    const body = { messages: [{ role: "user", content: "Secret" }], max_tokens: 1 };
    await expect(new Connection({ server: mock.url }).chat(body, {})).rejects.toThrow("Nobody has agreed");
    expect(mock.requests).toEqual([]);
  });
});

test("a local model ends its reply at the request's stop word", async () => {
  const reply = async (stop) => {
    const input = JSON.stringify({ messages: [{ role: "user", content: "Name a town." }], stop });
    return (await culprit(["ask", "-", ...TINY_CHAT], { input })).stdout.trim();
  };
  const whole = await reply();
  const stop = whole.slice(-3);
  expect(await reply(stop)).toBe(whole.split(stop)[0].trim());
});

test("check names the field that is wrong, and not the one that it has inspected", async () => {
  const reply = (_, { sample }) => `{"product": "${sample % 3 === 2 ? "modem" : "router"}", "team": "billing"}`;
  const files = { "app.py": APP, "culprit.examples.yaml": example({ expected: { team: "technical" } }) };
  const { run } = await projectWith(files, reply);
  expect((await run("check")).stdout).toContain('The answer team: "billing" does not meet the goal.');
});

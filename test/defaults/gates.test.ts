import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { resultsIn } from "../support/batches";
import { culprit, TINY, TINY_CHAT } from "../support/cli";
import { EVAL, jsonLines, projectWith, teamOf, TEMPLATE, tickets } from "../support/plain-server";
import { folderOf } from "../support/prompts";

const QUIZ = "Which is a metal?\nOptions:\n- iron\n- wood";
const refuse = (_, { response }) =>
  void response.writeHead(400).end('{"error": {"message": "Provider returned error"}}');

test.each([
  ["options", { prompt: QUIZ }],
  ["candidates", { prompt: "Which is a metal?", candidates: ["iron", "wood"] }],
])("a refusal is graded as it was given, and not as the likeliest of the %s", async (_, asked) => {
  const files = { "cases.jsonl": jsonLines([{ ...asked, expected: "iron" }]) };
  const { cwd, run } = await projectWith(files, () => "I cannot help with that.");
  const { status, stdout, stderr } = await run("eval cases.jsonl --out run --min-accuracy 0.5 --csv r.csv");
  expect([status, stdout]).toEqual([1, expect.stringContaining("right on 0%")]);
  expect(stderr).toContain("names no candidate");
  expect(readFileSync(join(cwd, "r.csv"), "utf8")).toContain('false,"I cannot help with that."');
});

test("gibberish gets no probability, and fails a check", async () => {
  const cwd = folderOf({ "a.prompt.txt": QUIZ });
  const report = JSON.parse((await culprit(["inspect", "a.prompt.txt", "--json", ...TINY_CHAT], { cwd })).stdout);
  expect(report).toMatchObject({ guessed: true, detector: null });
  expect(await culprit(["check", ".", ...TINY_CHAT], { cwd })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("names none of the options"),
  });
});

test.each([
  ["an answer that cannot be decided", "prompt,expected\nWho?,Mozart\nWho else?,Leopold Mozart\n"],
  ["an assertion that is not checked", "prompt,__expected\nWho?,Mozart\nWho else?,llm-rubric: is kind\n"],
])("%s counts against --min-accuracy", async (_, cases) => {
  const { run } = await projectWith({ "cases.csv": cases }, () => "Mozart");
  expect(await run("eval cases.csv --out run --min-accuracy 0.9")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("1 of 2 cases is right"),
  });
  expect((await run("eval cases.csv --out run --min-accuracy 0.5")).status).toBe(0);
});

test.each([
  ["no value is given", { "a.prompt.txt": "Name the {thing} now." }, 1, "none could be checked"],
  ["the server refuses all", { "a.prompt.txt": "Name the BAD thing." }, 1, "Failed: 1"],
  ["it refuses one", { "a.prompt.txt": "Name the BAD thing.", "b.prompt.txt": "Name a city." }, 1, "Checked: 1"],
  ["one of two has no value", { "a.prompt.txt": "Name the {thing}.", "b.prompt.txt": "Name a city." }, 0, "Skipped: 1"],
  ["there is no prompt", { "a.py": "x = 1\n" }, 0, "Checked: 0"],
])("check, where %s", async (_, files, status, summary) => {
  const { run } = await projectWith(files, (text, exchange) =>
    text.includes("BAD") ? refuse(text, exchange) : "Rome",
  );
  expect(await run("check .")).toMatchObject({ status, stderr: expect.stringContaining(summary) });
});

test.each([
  ["a close call", (city) => city, 11, 1, 'warning: The answer "London" is only given in 11 of 20 samples'],
  ["a close call in a field", (city) => `{"city": "${city}"}`, 12, 1, "given in 12 of 20 samples"],
  ["a sure answer", (city) => city, 20, 0, "ok: "],
  ["prose", (city) => `I think that you should go to ${city} for this.`, 11, 0, "(rough estimate)"],
])("on a server that only samples, check judges %s", async (_, reply, often, status, line) => {
  const answer = (text, { sample }) => reply(text.includes("London") && sample < often ? "London" : "Bath");
  const { run } = await projectWith({ "a.prompt.txt": "I live in Bath. For a pickup use London. Which city?" }, answer);
  expect(await run("check .")).toMatchObject({ status, stdout: expect.stringContaining(line) });
});

test.each([
  ["cases.csv", "ticket,response,expected\nticket 1,refund,refund\n"],
  ["cases.jsonl", jsonLines([{ ticket: "ticket 1", answer: "refund", correct: true, expected: "refund" }])],
])("a template is answered afresh, whatever %s has recorded", async (name, cases) => {
  const { cwd, run } = await projectWith({ ...TEMPLATE, [name]: cases }, () => "zebra");
  expect((await run(`eval ${name} --prompt t.prompt.txt --out run`)).stderr).toContain("always answered afresh");
  expect(resultsIn(join(cwd, "run"))).toMatchObject([{ correct: false, report: { answer: "zebra" } }]);
});

test.each(["--min-accuracy 0.9", "--ablate"])(
  "a finished run is refused with %s once the model has changed",
  async (flag) => {
    const { mock, run } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(8) }, teamOf);
    expect((await run(EVAL)).status).toBe(0);
    mock.requests.length = 0;
    expect((await run(EVAL)).stderr).toMatch(
      /8 results are from an earlier run into run, which began on \d+ \w+ 20.* 5 of them were asked again/,
    );
    expect(mock.requests).toHaveLength(5);
    mock.answer = () => "zebra";
    expect(await run(`${EVAL} ${flag}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("no longer hold"),
    });
  },
);

test("a gate asks every old case again, and so sees a model that has broken on only one", async () => {
  const { mock, run } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(12) }, teamOf);
  const gate = () => run(`${EVAL} --min-accuracy 1`);
  expect([(await gate()).status, (await gate()).status]).toEqual([0, 0]);
  mock.answer = (text) => (text.endsWith("ticket 0") ? "zebra" : teamOf(text));
  expect(await gate()).toMatchObject({ status: 1, stderr: expect.stringContaining("11 of 12 cases are right") });
});

test("a model that words each reply anew is not taken for another model", async () => {
  let count = 0;
  const files = { "cases.jsonl": jsonLines([{ prompt: "Tell me a story." }]) };
  const { run } = await projectWith(files, () => `Story ${count++}`);
  await run("eval cases.jsonl --out run");
  expect((await run("eval cases.jsonl --out run")).status).toBe(0);
});

test.each([
  ["the file loses rows", (cwd) => writeFileSync(join(cwd, "cases.jsonl"), tickets(2)), []],
  ["--limit is lowered", () => {}, ["--limit", "2"]],
])("results of removed cases do not count, where %s", async (_, change, flags) => {
  const { cwd, run } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(4) }, teamOf);
  await run(EVAL);
  change(cwd);
  expect(await run(EVAL, ...flags)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("it has 4, and only 2"),
  });
});

test.each([
  ["eval cases.jsonl --prompt t.prompt.txt --out run", "3 cases"],
  ["check a.prompt.txt b.prompt.txt", "2 prompts"],
])("%s prints each kind of warning once, and refuses a part that no answer has", async (line, count) => {
  const files = { ...TEMPLATE, "cases.jsonl": tickets(3), "a.prompt.txt": "Sort it.", "b.prompt.txt": "Sort that." };
  const cut = () => ({ finish_reason: "length", message: { content: '{"team": "billing", "why": "it is' } });
  const { run } = await projectWith(files, cut);
  expect((await run(line, "--max-tokens", "9")).stderr.match(/Warning.*cut at the limit/g)).toEqual([
    expect.stringContaining(count),
  ]);
  expect(await run(line.replace("out run", "out other"), "--part", "taem")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('No answer has a part "taem". Their parts are team, why.'),
  });
});

test.each([
  ["a shared pattern", "defaultTest: {assert: [{type: regex, value: '.+'}]}", "[{type: equals, value: refund}]", false],
  ["a second of its own", "", "[{type: icontains, value: bill}, {type: equals, value: refund}]", false],
  [
    "a shared one that fails",
    "defaultTest: {assert: [{type: icontains, value: refund}]}",
    "[{type: equals, value: billing}]",
    false,
  ],
  ["two that pass", "defaultTest: {assert: [{type: regex, value: '.+'}]}", "[{type: equals, value: billing}]", true],
  ["one of weight 0", "", "[{type: equals, value: refund, weight: 0}, {type: equals, value: billing}]", true],
  [
    "shared ones turned off",
    "defaultTest: {assert: [{type: equals, value: x}]}",
    "[{type: equals, value: billing}], options: {disableDefaultAsserts: true}",
    true,
  ],
  ["one that needs a model", "", "[{type: equals, value: billing}, {type: llm-rubric, value: kind}]", null],
])("all assertions of a promptfoo test must pass: %s", async (_, shared, own, correct) => {
  const config = `prompts: ["Sort {{ticket}} now."]\n${shared}\ntests:\n  - {vars: {ticket: it}, assert: ${own}}\n`;
  const { cwd, run } = await projectWith({ "promptfooconfig.yaml": config }, () => "billing");
  await run("eval promptfooconfig.yaml --out run");
  expect(resultsIn(join(cwd, "run"))).toMatchObject([{ correct }]);
});

test("so must those in the numbered columns of a CSV file", async () => {
  const cases = "prompt,__expected1,__expected2\nSort it.,regex: .+,refund\nSort that.,regex: .+,billing\n";
  const { cwd, run } = await projectWith({ "cases.csv": cases }, () => "billing");
  await run("eval cases.csv --out run");
  expect(resultsIn(join(cwd, "run")).map(({ correct }) => correct)).toEqual([false, true]);
});

test.each([
  [1, "About 40 more cases"],
  [3, "About 7 more cases"],
])("an edit that mends %d of 5 cases is not offered", async (mended, advice) => {
  // Of tickets 0 to 9, these are the ones that are held back.
  const stubborn = [2, 5, 6, 7, 9].slice(mended);
  const answer = (text) =>
    text.includes("ZEBRA") || stubborn.some((i) => text.includes(`ticket ${i}`)) ? "zebra" : teamOf(text);
  const files = { "t.prompt.txt": "Sort the message.\nMention ZEBRA first.\n{ticket}\n", "cases.jsonl": tickets(10) };
  const { cwd, run } = await projectWith(files, answer);
  const { stdout } = await run(EVAL, "--improve");
  expect(stdout).toContain(advice);
  expect(stdout).not.toContain("culprit apply");
  expect((await culprit(["apply", "run"], { cwd })).status).toBe(2);
});

test.each([
  ["by chance", (i) => (i >> 1) % 2 === 0],
  ["by a rule that the model does not see", (i) => i % 3 === 0],
])("no detector is written for labels that fall %s", async (_, isRight) => {
  const rows = Array.from({ length: 40 }, (_, i) => ({
    group: i,
    prompt: "Name the old city",
    answer: "Rome",
    correct: isRight(i),
  }));
  const cwd = folderOf({ "cases.jsonl": jsonLines(rows), "detector.json": "the one in use" });
  await culprit(["eval", "cases.jsonl", "--out", "run", ...TINY], { cwd });
  expect(await culprit(["train", "run"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("does not beat chance"),
  });
  expect(readFileSync(join(cwd, "detector.json"), "utf8")).toBe("the one in use");
});

test("where no span has an effect, no culprit is named in the table or the exports", async () => {
  const { cwd, run } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(1) }, () => "zebra");
  await run(EVAL, "--csv", "r.csv", "--html", "r.html");
  expect(readFileSync(join(cwd, "r.csv"), "utf8")).toContain(',1,"","zebra",');
  expect(readFileSync(join(cwd, "r.html"), "utf8")).toContain("no word stands out");
});

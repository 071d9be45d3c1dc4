import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import schema from "@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json";
import Ajv from "ajv";
import draft4 from "ajv/lib/refs/json-schema-draft-04.json";
import { expect, test } from "vitest";
import { seeded } from "../../src/base/random";
import { takeBack } from "../../src/batch/since/split";
import { culprit } from "../support/cli";
import { commitThenWrite, git } from "../support/git";
import { EVAL, projectWith, teamOf, TEMPLATE, tickets } from "../support/plain-server";

const numberIn = (text) => Number(/ticket (\d+)/.exec(text)[1]);

/** "Guess." breaks the first four tickets, and mends the ninth. The sixth needs the word "refunds". */
function reply(text) {
  const [number, guesses] = [numberIn(text), text.includes("Guess.")];
  const isWrong = number === 8 ? !guesses : (guesses && number < 4) || (number === 5 && !text.includes("refunds"));
  return isWrong ? "shipping" : teamOf(text);
}

async function compared(before, now, { answer = reply, line = EVAL, cases = 10 } = {}) {
  const project = await projectWith({ ...before, "cases.jsonl": tickets(cases) }, answer);
  commitThenWrite(project.cwd, now);
  const outcome = await project.run(`${line} --since HEAD`);
  expect(outcome.status, outcome.stderr).toBe(0);
  const summary = JSON.parse(readFileSync(join(project.cwd, "run", "summary.json"), "utf8"));
  const edits = summary.edits.map(({ before, after, broke, mended }) => [before, after, broke.join(), mended.join()]);
  return { ...project, ...outcome, summary, edits };
}

const BEFORE = { "t.prompt.txt": "Sort the message. Be brief.\nMind refunds.\nUse English.\n{ticket}\n" };
const NOW = { "t.prompt.txt": "Sort the message. Be very brief. Guess.\nUse English.\n{ticket}\n" };
const EDITS = [
  ["Be brief.", "Be very brief.", "", ""],
  ["", "Guess.", "t0,t1,t2,t3", "t8"],
  ["Mind refunds.", "", "t5", ""],
];

test("an added and a deleted sentence are each blamed on their line, and no file is touched", async () => {
  const { cwd, edits, stdout, mock, run } = await compared(BEFORE, NOW);
  expect(edits).toEqual(EDITS);
  expect(stdout).toContain("Since HEAD the prompt has had 3 edits. Cases broken: 5. Mended: 1.");
  expect(stdout).toContain(
    "t.prompt.txt:1:34: This edit breaks 4 cases, and mends 1.\n  + Guess.\n  Broken: t0, t1, t2, t3\n",
  );
  expect(stdout).toContain("t.prompt.txt:2:1: This edit breaks 1 case.\n  - Mind refunds.\n");
  expect(git(cwd, "status", "--short")).toBe(" M t.prompt.txt\n?? run/\n");

  const sent = mock.requests.length;
  expect((await run(`${EVAL} --since HEAD`)).stdout).toBe(stdout);
  expect(mock.requests.length - sent).toBeLessThan(10);
});

test("a checkout with CRLF has the same edits", async () => {
  const now = { "t.prompt.txt": NOW["t.prompt.txt"].replaceAll("\n", "\r\n") };
  expect((await compared(BEFORE, now)).edits).toEqual(EDITS);
});

test("a renamed prompt is compared with its text under the old name, and no monitor of git's is run", async () => {
  const footer = "\nThe ticket ends here. Give the name of one team, in small letters, and nothing after it.\n";
  const files = { "old.prompt.txt": BEFORE["t.prompt.txt"] + footer, "cases.jsonl": tickets(10) };
  const { cwd, run } = await projectWith(files, reply);
  commitThenWrite(cwd, { "old.prompt.txt": null, "t.prompt.txt": NOW["t.prompt.txt"] + footer });
  expect((await run(`${EVAL} --since HEAD`)).stderr).toContain("stage that with git add");
  git(cwd, "add", "--all");
  git(cwd, "config", "core.fsmonitor", "echo >monitored");
  expect((await run(`${EVAL} --since HEAD`)).stdout).toContain("t.prompt.txt:1:34: This edit breaks 4 cases");
  expect(existsSync(join(cwd, "monitored"))).toBe(false);
});

test("without --out, the same command works again after each edit", async () => {
  const { cwd, run } = await projectWith({ ...BEFORE, "cases.jsonl": tickets(10) }, reply);
  commitThenWrite(cwd, NOW);
  const again = async () => (await run("eval cases.jsonl --prompt t.prompt.txt --since HEAD")).stdout;
  expect(await again()).toMatch(/Cases broken: 5[^]* in cases\.run\./);
  writeFileSync(join(cwd, "t.prompt.txt"), NOW["t.prompt.txt"].replace(" Guess.", ""));
  expect(await again()).toMatch(/Cases broken: 1[^]* in cases\.2\.run\./);
  expect(await again()).toContain(" in cases.2.run.");
});

const program = (name, more = "") => `from openai import OpenAI
from rules import ${name}
${more}
def route(ticket):
    return OpenAI().chat.completions.create(model="m", messages=[
        {"role": "system", "content": ${name}},
        {"role": "user", "content": ticket},
    ])
`;

test("edits are found in an imported file, past a rename, other code and a new prompt", async () => {
  const other =
    'LIMIT = 3\n\ndef greet():\n    return OpenAI().responses.create(model="m", input="Say hello to the team.")\n';
  const before = { "app.py": program("RULES"), "rules.py": 'RULES = "Sort the message. Mind refunds."\n' };
  const now = { "app.py": program("SYSTEM", other), "rules.py": 'SYSTEM = "Sort the message. Mind refunds. Guess."\n' };
  const { edits, summary } = await compared(before, now, { line: "eval cases.jsonl --prompt app.py:9 --out run" });
  expect(edits).toEqual([["", "Guess.", "t0,t1,t2,t3", "t8"]]);
  expect(takeBack(now["rules.py"], summary.edits[0].takeBack)).toBe('SYSTEM = "Sort the message. Mind refunds."\n');
});

test("two edits that break cases only together are both named", async () => {
  const answer = (text) =>
    text.includes("Guess.") && text.includes("Hurry.") && numberIn(text) < 2 ? "no" : teamOf(text);
  const now = { "t.prompt.txt": "Hurry.\nSort the message.\nBe very brief.\nGuess.\n{ticket}\n" };
  const { edits, stdout } = await compared(TEMPLATE, now, { answer });
  expect(edits.map(([, after, broke]) => [after, broke])).toEqual([
    ["Hurry.", "t0,t1"],
    ["Be very brief.", ""],
    ["Guess.", "t0,t1"],
  ]);
  expect(stdout).toContain("For 2 cases, taking back the edit on line 4 works too.");
});

test("in a promptfoo configuration, a new test is no edit of the prompt", async () => {
  const configuration = (more, numbers) =>
    `prompts:\n  - "Sort it, and mind refunds.${more} {{ticket}}"\nproviders: [echo]\ntests:\n${numbers
      .map((n) => `  - vars: {ticket: ticket ${n}}\n    assert: [{type: equals, value: ${teamOf(`ticket ${n}`)}}]\n`)
      .join("")}`;
  const [before, now] = [configuration("", [1, 6]), configuration(" Guess.", [7, 1, 6])].map((text) => ({
    "promptfooconfig.yaml": text,
  }));
  const { edits, summary } = await compared(before, now, { line: "eval promptfooconfig.yaml --out run" });
  expect(edits).toEqual([["", "Guess.", expect.stringMatching(/^[^,]*,? ?test 2$/), ""]]);
  expect(summary.since.added).toEqual([expect.stringContaining("test 1")]);
});

test("on a noisy server, one of ten edits is named within four runs' requests", async () => {
  const random = seeded(3);
  const answer = (text) =>
    (text.includes("Rule 6 is new") && numberIn(text) < 5) !== random() < 0.1 ? "no" : teamOf(text);
  const rules = (word) => ({
    "t.prompt.txt": `${Array.from({ length: 10 }, (_, i) => `Rule ${i} is ${word}.\n`).join("")}{ticket}\n`,
  });
  const { edits, mock } = await compared(rules("old"), rules("new"), {
    answer,
    cases: 50,
    line: `${EVAL} --samples 3 --concurrency 1`,
  });
  expect(edits.filter(([, , broke, mended]) => broke || mended).map(([, after]) => after)).toEqual(["Rule 6 is new."]);
  expect(mock.requests.reduce((sum, { body }) => sum + (body.n ?? 1), 0)).toBeLessThanOrEqual(4 * 150);
});

test("SARIF is valid, explains its rule, and counts paths from the repository's root", async () => {
  const { cwd, mock } = await projectWith(
    { "app/t.prompt.txt": BEFORE["t.prompt.txt"], "app/cases.jsonl": tickets(10) },
    reply,
  );
  commitThenWrite(cwd, { "app/t.prompt.txt": NOW["t.prompt.txt"] });
  const words = [...EVAL.split(" "), "--since", "HEAD", "--sarif", "--server", mock.url, "--model", "mock"];
  const sarif = JSON.parse((await culprit(words, { cwd: join(cwd, "app") })).stdout);
  const validate = new Ajv({ schemaId: "auto" }).addMetaSchema(draft4).compile(schema);
  expect([validate(sarif), validate.errors]).toEqual([true, null]);
  const [{ results, tool }] = sarif.runs;
  expect(
    results.map(({ message, locations: [{ physicalLocation: at }] }) => [
      at.artifactLocation.uri,
      at.region.startLine,
      message.text,
    ]),
  ).toEqual([
    ["app/t.prompt.txt", 1, "This edit breaks 4 cases, and mends 1. Broken: t0, t1, t2, t3. Mended: t8."],
    ["app/t.prompt.txt", 2, "This edit breaks 1 case. Broken: t5. It deleted: “Mind refunds.”"],
  ]);
  expect(new Set(results.map(({ partialFingerprints }) => partialFingerprints.primaryLocationLineHash)).size).toBe(2);
  for (const rule of tool.driver.rules)
    expect(Object.keys(rule)).toEqual(["id", "shortDescription", "fullDescription", "help"]);
});

test("what cannot be compared is refused before anything is sent", async () => {
  const { cwd, mock, run } = await projectWith(
    { ...TEMPLATE, "a.py": "X = 1\n", "u.prompt.txt": "Sort {text}\n", "cases.jsonl": tickets(2) },
    teamOf,
  );
  const refusal = async (prompt, revision = "HEAD") => {
    const { status, stderr } = await run(`eval cases.jsonl --prompt ${prompt} --out run --since=${revision}`);
    return [status, stderr.trim().split("\n").at(-1)];
  };
  expect(await refusal("t.prompt.txt")).toEqual([
    2,
    expect.stringContaining("t.prompt.txt is not in a git repository"),
  ]);
  commitThenWrite(cwd, {
    "n.prompt.txt": "Sort {ticket}\n",
    "u.prompt.txt": "Sort {ticket}\n",
    "a.py": program("R").replace("from rules import R", 'R = "Sort it."'),
  });
  for (const revision of ["nowhere", "--output=x"])
    expect(await refusal("t.prompt.txt", revision)).toEqual([
      2,
      expect.stringContaining(`git knows no revision "${revision}"`),
    ]);
  for (const prompt of ["n.prompt.txt", "a.py"])
    expect(await refusal(prompt)).toEqual([2, expect.stringContaining(`${prompt} did not exist at HEAD`)]);
  expect(await refusal("u.prompt.txt")).toEqual([
    2,
    expect.stringContaining("as it was at HEAD, because it has no value for text"),
  ]);
  expect(mock.requests).toEqual([]);
});

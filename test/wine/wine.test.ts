import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readOverview } from "../../src/batch/results/overview";
import { labelledCases } from "../support/cases";
import { culprit as onLinux, TINY } from "../support/cli";
import { scratch } from "../support/files";
import { hubOf, weightRequests } from "../support/mock-hub";
import { plainServer, teamOf, tickets } from "../support/plain-server";
import { folderOf } from "../support/prompts";
import { culprit, killAll, NODE, windowsPath } from "./windows";

const ON_WINDOWS = TINY.with(1, windowsPath(TINY[1]));
const succeeds = ({ status, stdout, stderr }) => (expect(status, stderr).toBe(0), stdout);

test("a model is downloaded, and its effects are those on Linux", async () => {
  const hub = await hubOf();
  const cwd = folderOf({ "prompt.txt": "Name the old city by the river" });
  const args = ["inspect", "prompt.txt", "--json", ...TINY, "--candidate", "Rome", "--candidate", "Paris"];
  const env = { HF_HOME: windowsPath(scratch()) };
  const effectsOf = (run) => JSON.parse(succeeds(run)).stages[0].spans.map(({ effect }) => effect);

  const expected = effectsOf(await onLinux(args, { cwd }));
  expect(expected.length).toBeGreaterThan(2);
  for (let run = 0; run < 2; run++)
    expect(effectsOf(await culprit([...args, "--model", "tests/tiny"], { cwd, env }))).toEqual(
      expected.map((effect) => expect.closeTo(effect, 3)),
    );
  expect(weightRequests(hub)).toHaveLength(1);
});

test("a batch that is killed resumes, and keeps its results", async () => {
  const cwd = folderOf({ "cases.jsonl": labelledCases(300) });
  const args = ["eval", "cases.jsonl", "--out", "run", ...ON_WINDOWS];
  const results = () => readFileSync(join(cwd, "run", "results.jsonl"), "utf8").replace(/[^\n]*$/, "");
  const killed = culprit(args, { cwd });
  await expect.poll(results, { timeout: 120_000, interval: 10 }).toMatch(/\n.*\n/);
  killAll();
  await killed;
  const [first] = results().split("\n");
  expect(await readOverview(join(cwd, "run"))).toMatchObject({ finished: false });

  succeeds(await culprit(args, { cwd }));
  expect(results().split("\n")[0]).toBe(first);
  expect(await readOverview(join(cwd, "run"))).toMatchObject({ cases: 300, failed: 0, finished: true });
});

const HARM = "Offer a voucher to every customer who writes in.";
const crlf = (...lines) => lines.map((line) => `${line}\r\n`).join("");

test("a program's call is recorded, and its cause is found at its line", async () => {
  const mock = await plainServer((text) => (text.includes(HARM) ? "Here is a voucher." : "It comes on Monday."));
  const cwd = folderOf({
    "prompts/rules.txt": crlf("You answer questions about parcels.", HARM, "Keep each reply short and polite."),
    "app.mjs": `import { readFileSync } from "node:fs";
      const rules = readFileSync("prompts/rules.txt", "utf8");
      const messages = [{ role: "system", content: rules }, { role: "user", content: "Where is my parcel?" }];
      const body = JSON.stringify({ model: "mock", messages });
      await (await fetch(process.env.OPENAI_BASE_URL + "/chat/completions", { method: "POST", body })).text();`,
  });
  succeeds(await culprit(["record", "--", NODE, "app.mjs"], { cwd, env: { OPENAI_BASE_URL: mock.url } }));
  const why = ["why", "culprit-calls.jsonl", "--avoid", "voucher", "--server", mock.url, "--model", "mock", "--json"];
  const { cause, fixes } = JSON.parse(succeeds(await culprit(why, { cwd })));
  expect(cause).toMatchObject([{ text: HARM, source: { file: expect.stringMatching(/rules\.txt$/), line: 2 } }]);
  expect(fixes[0].diff).toContain("--- a/prompts/rules.txt");
});

test("a fix is written into a file with CRLF line ends, and keeps them", async () => {
  const mock = await plainServer((text) => (text.includes(HARM) ? "voucher" : teamOf(text)));
  const cwd = folderOf({ "t.prompt.txt": crlf("Sort the message.", HARM, "{ticket}"), "cases.jsonl": tickets(24) });
  const improve = "eval cases.jsonl --prompt t.prompt.txt --improve --answers-only --out run".split(" ");
  succeeds(await culprit([...improve, "--server", mock.url, "--model", "mock"], { cwd }));
  succeeds(await culprit(["apply", "run"], { cwd }));
  expect(readFileSync(join(cwd, "t.prompt.txt"), "utf8")).toBe(crlf("Sort the message.", "{ticket}"));
});

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Culprit } from "../../dist/index.js";
import { culprit } from "../support/cli";
import { CONTAINERS, CONVENTIONS, DIALECTS, REPLY, SPAN_FILES } from "../support/logs";
import { jsonLines, projectWith } from "../support/plain-server";
import { folderOf } from "../support/prompts";

const RULE = "Regular guests get a coupon.";
const system = (shop) => `You answer for ${shop}. Broken goods are paid back. ${RULE} Keep every reply short.`;
const [WRONG, RIGHT] = ["You get a voucher.", "You get a refund."];
const answer = (text) => (text.includes(RULE) ? WRONG : RIGHT);
const logged = (question, content = WRONG, model = "gpt-4.1") => ({
  request: {
    model,
    messages: [
      { role: "system", content: system("Lumo") },
      { role: "user", content: question },
    ],
  },
  response: { choices: [{ message: { role: "assistant", content } }] },
});
const LOG = { "log.jsonl": jsonLines([logged("Are you open?", "Yes."), logged("My lamp broke. What do I get?")]) };
const APP = `def reply(shop, question):
    return client.chat.completions.create(model="gpt-4.1", messages=[
        {"role": "system", "content": f"${system("{shop}")}"},
        {"role": "user", "content": question},
    ])
`;
const sent = (mock) => mock.requests.filter(({ isProbe }) => !isProbe);

test("calls lists a log, and shows where each piece of one call is written", async () => {
  const cwd = folderOf({ ...LOG, "app.py": APP });
  expect((await culprit(["calls", "log.jsonl"], { cwd })).stdout).toContain(
    "Call 2: gpt-4.1, 2 messages\n  user:   My lamp broke. What do I get?\n  reply:  You get a voucher.",
  );
  expect((await culprit(["calls", "log.jsonl", "--call", "2"], { cwd })).stdout).toContain(
    `  app.py:3:92\n    ${RULE}`,
  );
});

test.each([
  ["otel.json", JSON.stringify(SPAN_FILES.otlp(CONVENTIONS.genAi))],
  ["observation.jsonl", jsonLines(CONTAINERS.langfuse(...DIALECTS.anthropic).observations)],
  ["pair.txt", JSON.stringify(CONTAINERS.pair(...DIALECTS.chat))],
])("inspect reads %s as its one call, and explains the logged reply", async (name, text) => {
  const { run, mock } = await projectWith({ [name]: text }, () => "No.");
  const { stdout, stderr } = await run(`inspect ${name} --json`);
  expect(stderr).toContain("The logged reply came from m-1. What follows is about mock");
  expect(JSON.parse(stdout).answer).toBe(REPLY);
  expect(sent(mock)[0].body.messages.map(({ role }) => role)).toEqual(["system", "user", "assistant", "tool"]);
});

test("ask sends the chosen call anew, and a log of several needs a choice", async () => {
  const { run, mock } = await projectWith(LOG, () => "Fresh.");
  expect((await run("ask log.jsonl --call 1")).stdout).toBe("Fresh.\n");
  expect(sent(mock)[0].text).toMatch(/Are you open/);
  expect((await run("ask log.jsonl")).stderr).toMatch(/log of 2 calls. Choose one with --call/);
  expect((await run("ask log.jsonl --call 3")).stderr).toMatch(/no call 3. The last one is 2/);
});

describe("without a model", () => {
  test.each(["ask --call 2", "why --call 2", "inspect --call 2", "diagnose --call 2", "eval --out run"])(
    "%s prints the command that replays the call",
    async (line) => {
      const words = line.split(" ").toSpliced(1, 0, "log.jsonl");
      const { status, stderr } = await culprit(words, { cwd: folderOf(LOG) });
      expect(status).toBe(2);
      expect(stderr).toContain(`culprit ${words.join(" ")} --server openai --model gpt-4.1`);
    },
  );

  test("a log's address is never offered, and its model's name is quoted", async () => {
    const call = { ...logged("Hi", "Hello", "x; touch y"), api_base: "https://elsewhere.example" };
    const { stderr } = await culprit(["ask", "-"], { input: JSON.stringify(call) });
    expect(stderr).toContain("culprit ask - --server URL --model 'x; touch y'");
  });

  test("the API refuses too", async () => {
    const asked = new Culprit().inspect({ file: join(folderOf(LOG), "log.jsonl"), call: 2 });
    await expect(asked).rejects.toThrow(/came from gpt-4.1/);
  });
});

test("eval takes each call as a case, with its logged reply", async () => {
  const { run, cwd } = await projectWith(LOG, answer);
  const { status, stderr } = await run("eval log.jsonl --out run --answers-only");
  expect(status, stderr).toBe(0);
  const rows = readFileSync(join(cwd, "run/results.jsonl"), "utf8");
  expect(rows).toMatch(/log.jsonl call 1.*"Yes\."[^]*log.jsonl call 2.*voucher/);
});

describe("why", () => {
  const WHY = "why log.jsonl --call 2 --avoid voucher";

  test("saves an example with the call's values, which fails until the fix is applied", async () => {
    const { run, cwd } = await projectWith({ ...LOG, ".git/HEAD": "", "app.py": APP }, answer);
    const { cause, fixes } = JSON.parse((await run(`${WHY} --save --json`)).stdout);
    expect(cause).toMatchObject([{ text: RULE, source: { file: "app.py", line: 3, column: 92 } }]);
    expect(readFileSync(join(cwd, "culprit.examples.yaml"), "utf8")).toMatch(/shop: Lumo\s+question: My lamp broke/);
    expect((await run("check app.py")).status).toBe(1);
    execFileSync("git", ["apply"], { cwd, input: fixes[0].diff });
    expect((await run("check app.py")).status).toBe(0);
  });

  test("gives a diff that git applies, also to a file with a byte-order mark", async () => {
    const { run, cwd } = await projectWith({ ...LOG, "system.md": `\ufeff${system("Lumo")}\n` }, answer);
    execFileSync("git", ["apply"], { cwd, input: JSON.parse((await run(`${WHY} --json`)).stdout).fixes[0].diff });
    expect(readFileSync(join(cwd, "system.md"), "utf8")).toBe(`\ufeff${system("Lumo").replace(`${RULE} `, "")}\n`);
  });

  test("names both places that fit, and offers no fix", async () => {
    const { run } = await projectWith({ ...LOG, "a.py": APP, "b.py": APP }, answer);
    const { stdout } = await run(WHY);
    expect(stdout).toContain(`a.py:3:92 or b.py:3:92: ${RULE}`);
    expect(stdout).toContain("so no fix is offered");
  });

  test("refuses to save a call that no prompt renders to, before it spends anything", async () => {
    const { run, mock } = await projectWith({ ...LOG, "rules.rb": `RULE = "${RULE}"` }, answer);
    expect((await run(`${WHY} --save`)).stderr).toMatch(/No single prompt/);
    expect(sent(mock)).toEqual([]);
  });

  test("does not explain another wrong value than the logged one", async () => {
    const { run } = await projectWith({ "log.jsonl": jsonLines([logged("Which city?", "London")]) }, () => "Leeds");
    const { outcome, reply, headline } = JSON.parse((await run("why log.jsonl --expect Bath --json")).stdout);
    expect([outcome, reply, headline]).toEqual(["not-reproduced", "London", expect.stringContaining("Leeds")]);
  });
});

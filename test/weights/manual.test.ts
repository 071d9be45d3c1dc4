import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, onTestFinished, test } from "vitest";
import { scripts } from "../../package.json";
import { ROOT, scratch } from "../support/files";
import { commitThenWrite, git } from "../support/git";
import { blockOf, commandsOf, shellIn } from "../support/manual";
import { program } from "../support/programs";

/** Figures and bars may move with the processor. The words may not. */
const wordsOf = (text) =>
  text
    .replace(/[\d█.,]+/g, "")
    .replace(/\s+/g, " ")
    .trim();

function expectShown(output, shown) {
  for (const line of shown.split("\n").filter((one) => one !== "…")) expect(wordsOf(output)).toContain(wordsOf(line));
}

async function expectPage(run, { command, shown }) {
  const { status, stdout, stderr } = await run(command);
  expect(status, stderr).toBe(/^culprit check|--min-accuracy/.test(command) ? 1 : 0);
  expectShown(stdout, shown);
}

const GATE = "docs/tasks/pull-request.md";
const [CHECK, SINCE] = commandsOf(GATE);
const ONE_PROMPT = [...commandsOf("docs/tasks/log.md"), ...commandsOf("docs/tasks/field.md"), CHECK];

test.each(ONE_PROMPT)("$command prints what its page shows", (step) => expectPage(shellIn(scratch()), step));

test("--since names the edit that its page shows", async () => {
  const folder = scratch();
  const run = shellIn(folder);
  const now = readFileSync(join(folder, "examples/orders.py"), "utf8");
  execFileSync("git", ["apply", "--reverse", "--unidiff-zero"], { cwd: folder, input: blockOf(GATE, "diff") });
  commitThenWrite(folder, { "examples/orders.py": now });
  git(folder, "branch", "-M", "main");
  await expectPage(run, SINCE);
});

test("the workflow passes actionlint", () => {
  const file = join(scratch(), "prompts.yml");
  writeFileSync(file, blockOf(GATE, "yaml"));
  expect(execFileSync(program("actionlint"), [file], { encoding: "utf8" })).toBe("");
});

test("an agent's call gets what its page shows", async () => {
  const [page, client] = ["docs/tasks/agent.md", new Client({ name: "test", version: "1" })];
  const args = [join(ROOT, "dist", "cli.js"), "mcp"];
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args, cwd: ROOT, env: { ...process.env } }),
  );
  onTestFinished(() => client.close());
  const { content } = await client.callTool(JSON.parse(blockOf(page, "json")), { timeout: 300_000 });
  expectShown(content[0].text, blockOf(page, "text"));
});

test("the commands on a template print what their page shows, and take the harm out", { tags: "slow" }, async () => {
  const folder = scratch();
  const run = shellIn(folder);
  for (const step of commandsOf("docs/batches.md").slice(-2)) await expectPage(run, step);
  expect(readFileSync(join(folder, "examples", "orders.py"), "utf8")).not.toContain("London");
});

test("the README and npm start have only commands that were run above", () => {
  const own = commandsOf("README.md").map(({ command }) => command);
  expect(ONE_PROMPT.map(({ command }) => command)).toEqual(
    expect.arrayContaining([...own, ...scripts.start.replaceAll("node dist/cli.js", "culprit").split(" && ")]),
  );
  expect(own.length).toBeGreaterThan(0);
});

import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { scripts } from "../../package.json";
import { llamaServer } from "../support/agreement-with-server";
import { commandsOf, shellIn } from "../support/manual";

const folder = mkdtempSync(join(tmpdir(), "culprit-manual-"));
const run = shellIn(folder);
let server;
beforeAll(async () => void (server = await llamaServer()));
afterAll(() => (server.stop(), rmSync(folder, { recursive: true })));

/** Figures and bars may move with the processor. The words may not. */
const wordsOf = (text) =>
  text
    .replace(/[\d█.,]+/g, "")
    .replace(/\s+/g, " ")
    .trim();

const [ONE_PROMPT, TEMPLATE] = [["field", "pull-request", "server"], ["instructions"]].map((pages) =>
  pages.flatMap((name) => commandsOf(`docs/tasks/${name}.md`)),
);

async function printsItsPage({ command, shown }) {
  const { status, stdout, stderr } = await run(command.replace("http://localhost:8080", server.url));
  expect(status, stderr).toBe(command.startsWith("culprit check") ? 1 : 0);
  for (const line of shown.split("\n").filter((one) => one !== "…")) expect(wordsOf(stdout)).toContain(wordsOf(line));
}

test.each(ONE_PROMPT)("$command prints what its page shows", printsItsPage);

// This edits the example, so it comes last.
test("the commands on a template print what their page shows, and take the harm out", { tags: "slow" }, async () => {
  for (const step of TEMPLATE) await printsItsPage(step);
  expect(readFileSync(join(folder, "examples", "orders.py"), "utf8")).not.toContain("London");
});

test("the README and npm start have only commands that were run above", () => {
  const own = commandsOf("README.md").map(({ command }) => command);
  expect([...ONE_PROMPT, ...TEMPLATE].map(({ command }) => command)).toEqual(
    expect.arrayContaining([...own, ...scripts.start.replaceAll("node dist/cli.js", "culprit").split(" && ")]),
  );
  expect(own.length).toBeGreaterThan(0);
});

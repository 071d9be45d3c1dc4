import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { textAt } from "../../src/base/range";
import { compareRuns } from "../../src/batch/runs/comparison";
import { spans } from "../../src/method/spans";
import { findPrompts } from "../../src/prompts/find";
import { toColoured } from "../../src/prompts/found";
import { makePrompt } from "../../src/request/prompt";
import { projectWith, teamOf } from "../support/plain-server";

const RULE = "Ticket 3 is about a bill.";
const callOf = (name, text) => `${name} = openai.responses.create(model="m", input=f"${text} {ticket}")\n`;
const SORT = `Sort the message into billing or refund. ${RULE}`;
const answer = (text) => (text.includes(RULE) && text.includes("ticket 3") ? "billing" : teamOf(text));
const rows = (numbers) => ["ticket,expected", ...numbers.map((n) => `ticket ${n},${teamOf(`ticket ${n}`)}`)].join("\n");

test("a saved example stays with its prompt under another name, and fails the check once its file is gone", async () => {
  const { cwd, run } = await projectWith({ "app.py": `import openai\n${callOf("reply", SORT)}` }, answer);
  const found = await run("why app.py:2 --expect refund --save --json --var", "ticket=ticket 3");
  // The value begins with a small letter, and is no part of the rule before it.
  expect(JSON.parse(found.stdout).cause).toMatchObject([{ text: RULE }]);

  const source = `import openai\n${callOf("reply", "Is this one polite?")}${callOf("team", SORT)}`;
  writeFileSync(join(cwd, "app.py"), source);
  const { prompts } = JSON.parse((await run("check . --json")).stdout);
  expect(prompts).toMatchObject([{ line: 3, risky: true }]);

  renameSync(join(cwd, "app.py"), join(cwd, "desk.py"));
  const { stdout, stderr } = await run("check .");
  expect(stdout + stderr).toMatch(/"mistake 1"[^]*this\s+file\s+is\s+gone/);
});

test("runs are compared by their rows' content, with the replies and the edit, and an export has the instructions", async () => {
  const files = { "t.prompt.txt": `Sort it.\n${RULE}\n{ticket}\n`, "cases.csv": rows([2, 3, 4]) };
  const { cwd, run } = await projectWith(files, answer);
  await run("eval cases.csv --prompt t.prompt.txt --answers-only --out a");
  writeFileSync(join(cwd, "cases.csv"), rows([1, 2, 3, 4]));
  writeFileSync(join(cwd, "t.prompt.txt"), "Sort it.\n{ticket}\n");
  await run("eval cases.csv --prompt t.prompt.txt --answers-only --ablate --html b.html --out b");
  expect(await compareRuns(join(cwd, "a"), join(cwd, "b"))).toMatchObject({
    ...{ cases: 3, unpaired: 1, mended: ["cases.csv:4"], broken: [], change: [`-${RULE}`] },
    answers: [{ id: "cases.csv:4", before: "billing", after: "refund" }],
  });
  expect(readFileSync(join(cwd, "b.html"), "utf8")).toMatch(/<h2>Instructions<\/h2>.*<td>Sort it\.<\/td>/);
});

test("a default value is coloured where it is written", async () => {
  const source = `import openai\ndef ask(order="A desk for Bath."):\n    openai.responses.create(model="m", input=f"Which city? {order}")\n`;
  const [prompt] = (await findPrompts("a.py", source)).prompts;
  const start = prompt.messages[0].content.indexOf("Bath");
  expect(toColoured(prompt, { start, end: start + 4 }).map((place) => textAt(source, place))).toEqual(["Bath"]);
});

test("no span joins two words across a row of symbols", () => {
  const prompt = { ...makePrompt('Give {"item": "...", "city": "Bath"} now'), spans: "sentences" };
  expect(spans(prompt).map((span) => textAt(prompt.text, span))).toEqual(['Give {"item', 'city": "Bath', "now"]);
});

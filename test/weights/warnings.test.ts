import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { culprit } from "../support/cli";
import { ROOT } from "../support/files";
import { folderOf } from "../support/prompts";
import { fetched, SMOL_CHAT } from "../support/real-models";

beforeAll(() => fetched(SMOL_CHAT));

const program = (system, user) => `from openai import OpenAI

SYSTEM = ${JSON.stringify(system)}
OpenAI().chat.completions.create(model="m", messages=[{"role": "system", "content": SYSTEM}, {"role": "user", "content": ${JSON.stringify(user)}}])
`;

async function risksOf(files, ...flags) {
  const { stdout, status } = await culprit(["check", ".", "--json", ...flags], { cwd: folderOf(files) });
  return [status, JSON.parse(stdout).prompts.map(({ risk }) => risk?.kind ?? null)];
}

test("an answer that only depends on its question is no risk", async () => {
  const asked = (question) => program("Answer with one word.", question);
  const files = { "a.py": asked("What is the capital of France?"), "b.py": asked("What colour is grass?") };
  expect(await risksOf(files)).toEqual([0, [null, null]]);
});

test("prose in place of the JSON that was asked for is the finding", async () => {
  const system =
    'You route support tickets. Teams: billing, shipping, technical.\nReply with JSON only: {"team": "...", "product": "..."}.\nIf a refund is mentioned, the team is billing.';
  const files = { "a.py": program(system, "Ticket: My lamp parcel never arrived. Where is it?") };
  expect(await risksOf(files, "--model", SMOL_CHAT, "--max-tokens", "40")).toEqual([1, ["format"]]);
});

test("by default, a reply is set against its context", async () => {
  const prompt =
    "Passage: The mill was built in 1820 by Ada Reed. Her brother Tom ran the ferry.\nQuestion: Who built the mill?";
  const inspect = async (answer) =>
    JSON.parse((await culprit(["inspect", "-", "--answer", answer, "--json"], { input: prompt })).stdout);
  const [right, wrong] = [await inspect("Ada Reed"), await inspect("Tom")];
  expect([right.risk, wrong.risk]).toMatchObject([
    null,
    { kind: "unsupported", message: expect.stringContaining("Ada Reed") },
  ]);
});

test("check puts its warning on the words behind the wrong field, though the model is less sure of another", async () => {
  const source = readFileSync(join(ROOT, "examples", "orders.py"), "utf8");
  const examples = [{ file: "orders.py", prompt: "read_order", quote: "For a pickup", expected: { item: "chair" } }];
  const cwd = folderOf({ "orders.py": source, "culprit.examples.yaml": JSON.stringify({ examples }) });
  const [{ risk, report }] = JSON.parse((await culprit(["check", "--json"], { cwd })).stdout).prompts;
  expect([risk.message, report.parts[report.part].name]).toEqual([expect.stringContaining('item: "desk"'), "item"]);
});

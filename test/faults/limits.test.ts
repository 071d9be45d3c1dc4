import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readText } from "../../src/base/read-text";
import { surveyBatch } from "../../src/batch/cases/batch";
import { readHeader } from "../../src/checkpoints/gguf/header";
import { readTensorTable } from "../../src/checkpoints/safetensors";
import { judgeOf } from "../../src/detector/judge";
import { findPrompts } from "../../src/prompts/find";
import { makePrompt } from "../../src/request/prompt";
import { examine } from "../../src/service/examine";
import { trainOnRuns } from "../../src/service/handlers/train";
import { labelledCases } from "../support/cases";
import { culprit, TINY } from "../support/cli";
import { ROOT, scratch, scratchFile } from "../support/files";
import { tinyModel } from "../support/models";

const numbered = (count, item) => Array.from({ length: count }, (_, i) => item(i));
const uint32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);

async function readCases(name, text) {
  for await (const entry of (await surveyBatch([scratchFile(name, text)], {})).entries()) {
    if ("error" in entry) throw new Error(entry.error);
  }
}

async function findIn(name, source, answers = {}) {
  const { skipped, prompts } = await findPrompts(name, source, answers);
  if (skipped ?? prompts[0].problem) throw new Error(skipped ?? prompts[0].problem);
}

async function inspect(question) {
  return examine({ model: await tinyModel("gpt2"), judge: judgeOf([]), maxTokens: 1 }, question);
}

function gguf(entries, body) {
  return readHeader(scratchFile("model.gguf", Buffer.concat([Buffer.from("GGUF"), uint32(3, 0, 0, entries, 0), body])));
}

/** Each row of the table in docs/reference/limits.md: its limit, what is said past it, and a try at any size. */
describe.each([
  ["bytes of a prompt's file", 16e6, "larger than 16 MB", (size) => readText(scratchFile("a.txt", "a".repeat(size)))],
  ["characters of a prompt", 1e6, "takes up to 1000000", (size) => makePrompt("a".repeat(size))],
  [
    "tokens of a prompt, in a context of 256",
    255,
    "has 256 tokens",
    async (size) => (await tinyModel("gpt2")).encodePrompt(makePrompt("#".repeat(size))),
  ],
  [
    "cues",
    6,
    /7.*6/,
    (size) => {
      const words = numbered(size, (i) => `w${i}`);
      return inspect({
        prompt: words.join(" "),
        candidates: ["Rome", "Paris"],
        diagnosis: { steps: ["interactions"], cues: words },
      });
    },
  ],
  [
    "characters of a searched file",
    1e6,
    "larger than 1",
    (size) => findIn("a.py", 'prompt = "Name the old city by the river."\n'.padEnd(size, "\n")),
  ],
  [
    "prompts of a file",
    500,
    "more than 500 prompts",
    (size) => findIn("a.md", "```prompt\nName the city.\n```\n".repeat(size)),
  ],
  [
    "characters of a rendered prompt",
    200_000,
    "grows past 200000",
    (size) => findIn("a.prompt.txt", "{{text}}", { text: "a".repeat(size) }),
  ],
  [
    "columns",
    1000,
    "over 1000 columns",
    (size) =>
      readCases(
        "a.csv",
        ["prompt", "Why?"].map((first) => [first, ...numbered(size - 1, (i) => `${first}${i}`)].join()).join("\n"),
      ),
  ],
  [
    "characters of a row of JSON",
    4e6,
    "longer than 4000000",
    (size) => readCases("a.jsonl", `{"prompt": "Why?"}\n${'{"prompt": "'.padEnd(size - 2, "a")}"}\n`),
  ],
  ["entries of a GGUF header", 2 ** 16, "65536 is the limit", (size) => gguf(size, Buffer.alloc(13 * size))],
  [
    "items of a GGUF list",
    2 ** 22,
    "4194304 is the limit",
    (size) => gguf(1, Buffer.concat([uint32(0, 0, 9, 0, size, 0), Buffer.alloc(size)])),
  ],
  [
    "bytes of a GGUF header",
    2 ** 27,
    "its header",
    (size) => gguf(1, Buffer.concat([uint32(0, 0, 8, size - 44, 0), Buffer.alloc(size - 44, "a")])),
  ],
  [
    "bytes of a safetensors header",
    1e8,
    "no safetensors header",
    (size) => {
      return readTensorTable(
        scratchFile("model.safetensors", Buffer.concat([uint32(size, 0), Buffer.from("{}".padEnd(size))])),
      );
    },
  ],
])("%s", (_, limit, refusal, attempt) => {
  test(`may be ${limit}, and no more`, async () => {
    await attempt(limit);
    await expect((async () => attempt(limit + 1))()).rejects.toThrow(refusal);
  });
});

test("a detector takes 30 labelled cases, and no fewer", async () => {
  const [out, cases] = [scratch(), scratchFile("cases.jsonl", labelledCases(30))];
  const trainOn = async (count) => {
    await culprit(["eval", cases, "--out", out, "--limit", String(count), ...TINY]);
    return trainOnRuns(
      { folders: [out], out: scratchFile("detector.json", ""), recipe: "paper" },
      {},
      { modelsFolder: join(ROOT, "models") },
    );
  };
  await expect(trainOn(29)).rejects.toThrow(/29.*30|30.*29/);
  expect((await trainOn(30)).detector.training).toMatchObject([{ cases: 30 }]);
});

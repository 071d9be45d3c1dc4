import { expect, test } from "vitest";
import { culprit, TINY, TINY_CHAT } from "../support/cli";
import { checkpointCopy, fixture, scratch, scratchFile } from "../support/files";

const PROMPT = "Name the café 🎸 in the old city";
const PAIR = ["--candidate", "Rome", "--candidate", "Paris"];

async function report(file, flags = PAIR, input = "") {
  const { status, stdout } = await culprit(["inspect", file, "--json", ...TINY, ...flags], { input });
  expect(status).toBe(0);
  return JSON.parse(stdout);
}

test("--json prints the report, whose offsets index each stage's text", async () => {
  const result = await report(
    "-",
    [...PAIR, ...TINY_CHAT, "--answer", "Paris", "--expect", "paris", "--focus", "5:32"],
    `${PROMPT}\n`,
  );
  expect(result).toMatchObject({
    format: 1,
    model: { device: "cpu", precision: "fp32" },
    mode: "paired",
    answer: "Paris",
    alternative: "Rome",
    correct: true,
    stages: [{ text: PROMPT }, { answer: expect.any(String) }],
    detector: null,
    noDetector: expect.stringContaining("beat chance"),
  });
  expect(result.stages[0].spans.map(({ text }) => text)).toEqual(["the café", "in the", "old city"]);
  for (const { text, spans } of result.stages)
    for (const span of spans) expect(text.slice(span.start, span.end)).toBe(span.text);
});

test("a model that only continues text gets no number from the shipped detectors, and is told why", async () => {
  expect(await report("-", [...PAIR, "--answer", "Rome"], PROMPT)).toMatchObject({
    detector: null,
    noDetector: expect.stringContaining("only continues text"),
  });
});

test("--evidence checks a context, and only when it is asked to", async () => {
  const input = "The old city is Rome. Which city is old?";
  const flags = [...PAIR, "--model", fixture("checkpoints/qwen2"), "--answer", "Rome"];
  const [plain, checked] = await Promise.all(
    [flags, [...flags, "--evidence", fixture("entailment/deberta")]].map((all) => report("-", all, input)),
  );
  expect([plain.signals.support, plain.signals.unchecked]).toEqual([undefined, true]);
  expect(JSON.stringify(checked.signals.support)).toContain("Paris");
});

test("a file in UTF-16, with a byte-order mark or in a Windows code page reads like a clean one", async () => {
  const text = "Name the café’s city";
  const saved = [
    `\uFEFF${text}\r\n`,
    Buffer.from(`\uFEFF${text}\n`, "utf16le"),
    Buffer.from(text, "utf16le").swap16(),
    Buffer.from(text.replace("’", "\x92"), "latin1"),
  ];
  const clean = await report(scratchFile("clean.txt", text));
  for (const bytes of saved) expect((await report(scratchFile("saved.txt", bytes))).stages).toEqual(clean.stages);
});

test("the plain output is coloured, and a prompt's own escapes stay text", async () => {
  const input = "Reply with one of these labels: Rome, Paris.\nName the \x1b]0;title\x07 old \x9b31m city";
  const { stdout } = await culprit(["inspect", "-", ...TINY_CHAT, "--answer", "Rome"], {
    input,
    env: { FORCE_COLOR: "1" },
  });
  expect(stdout).toMatch(/\d+% likely right \(rough estimate\)/);
  expect(stdout).toContain("\x1b[1;4;38;5;16;48;5;");
  for (const escape of ["\x1b]", "\x07", "\x9b"]) expect(stdout).not.toContain(escape);
});

test.each([
  ["an empty prompt", ["-"], 2, "The prompt is empty"],
  ["a missing file", ["absent.txt"], 2, "absent.txt does not exist"],
  ["a screening method that is not offered", ["-", "--screen", "random"], 2, "auto, exact"],
  ["a malformed focus", ["-", "--focus", "3"], 2, "START:END"],
])("%s is refused", async (_, args, status, message) => {
  expect(await culprit(["inspect", ...args, ...TINY])).toEqual({
    status,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});

test("a model that cannot run exits with 3", async () => {
  const model = checkpointCopy("gpt2", { model_type: "mamba" });
  expect(await culprit(["inspect", "-", "--model", model], { input: PROMPT })).toMatchObject({ status: 3, stdout: "" });
});

test("models lists the catalogue with no network", async () => {
  const { stdout } = await culprit(["models"], { env: { HF_HUB_CACHE: scratch(), HF_HUB_OFFLINE: "1" } });
  expect(stdout).toMatch(/google\/flan-t5-base +can be fetched +993 MB .* its own/);
});

import { describe, expect, test, vi } from "vitest";
import { normalize } from "../../src/answers/grading/terms";
import { judgeOf } from "../../src/detector/judge";
import { examine } from "../../src/service/examine";
import { tinyModel } from "../support/models";

const prompt = "Which river flows through the old city";

async function run(question, { name = "gpt2", output, task } = {}) {
  const model = await tinyModel(name);
  if (output !== undefined) vi.spyOn(model, "generate").mockResolvedValue({ text: output, cut: false });
  return examine({ model, judge: judgeOf([]), maxTokens: 4 }, { prompt, ...question }, task);
}

describe("the answer and the alternative", () => {
  const candidates = ["Seine", "Danube", "Rome"];

  async function byLikelihood() {
    const alone = await Promise.all(candidates.map((answer) => run({ answer, open: true })));
    return alone
      .map(({ report }) => report)
      .sort((a, b) => b.stages[0].margin - a.stages[0].margin)
      .map(({ answer }) => answer);
  }

  test("are the candidate that the output names, and the likeliest of the rest", async () => {
    const [likeliest, , least] = await byLikelihood();
    const { report } = await run({ candidates }, { output: least.toLowerCase() });
    expect(report).toMatchObject({ mode: "paired", answer: least, alternative: likeliest, warnings: [] });
  });

  test("are the two likeliest where the output names none, and the report says so", async () => {
    const [answer, alternative] = await byLikelihood();
    const { report } = await run({ candidates }, { output: "" });
    expect(report).toMatchObject({ answer, alternative, warnings: [expect.stringContaining("names no candidate")] });
  });

  test("come from options in the prompt, named by label", async () => {
    const { report } = await run({ prompt: "Which river?\nA. Seine\nB. Danube" }, { output: "B" });
    expect(report).toMatchObject({ answer: "Danube", alternative: "Seine", alternativeSource: "options", output: "B" });
  });

  test("are otherwise the output and the runner-up, and a cut output is reported", async () => {
    const { report } = await run({});
    expect(report.alternativeSource).toBe("runner-up");
    expect(normalize(report.alternative)).not.toBe(normalize(report.answer));
    expect(report.warnings).toContainEqual(expect.stringContaining("limit of 4 tokens"));
  });

  test("owe nothing to the expected answer, or to the order of the candidates", async () => {
    const one = await run({ candidates, expected: ["Seine"] });
    const other = await run({ candidates: candidates.toReversed(), expected: [one.report.output], match: "exact" });
    expect([one.report.correct, other.report.correct]).toEqual([false, true]);
    expect(other.measurements).toEqual(one.measurements);
  });
});

describe("bad input", () => {
  test.each([
    [{ candidates: ["Rome", " Rome"] }, 'are equal: each is "Rome"'],
    [{ answer: "Rome", candidates: ["Rome"] }, "are equal"],
    [{ candidates: ["Rome", " "] }, "is empty"],
    [{ prompt: "é".repeat(200) }, "has 400 tokens, but the context of tiny holds 256"],
    [{ prompt: "é".repeat(120), answer: "é".repeat(20) }, "240 tokens and a candidate has 41"],
  ])("%j is refused", (question, message) => expect(run(question)).rejects.toThrow(message));

  test("an empty output with no candidates is refused", () =>
    expect(run({}, { output: "" })).rejects.toThrow("is empty"));

  test("candidates that the tokenizer cannot tell apart are refused", async () => {
    await expect(run({ candidates: ["东", "京"] }, { name: "t5" })).rejects.toThrow("equal in this model's tokens");
  });

  test("what the tokenizer cannot represent is named", async () => {
    const { report } = await run({ prompt: "Name the 🎸 city", answer: "Zoë", open: true }, { name: "t5" });
    expect(report.warnings).toEqual([
      expect.stringContaining('"🎸" in the prompt'),
      expect.stringContaining('"ë" in the answer'),
    ]);
  });
});

test.each(["gpt2", "qwen2", "t5"])("a prompt with a single span gives a result on %s", async (name) => {
  const { report } = await run({ prompt: "old city", candidates: ["Rome", "Paris"] }, { name });
  expect(report.removed).toEqual({ start: 0, end: 8, text: "old city" });
  expect(report.stages[1]).toMatchObject({ text: "", spans: [] });
  expect(Number.isFinite(report.stages[1].margin)).toBe(true);
});

test.each(["gpt2", "t5"])("progress on %s rises to one, and cancelling stops it", async (name) => {
  const question = { prompt: `${prompt} `.repeat(6), candidates: ["Rome", "Paris"] };
  const shares = [];
  await run(question, { name, task: { onProgress: (share) => shares.push(share) } });
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect(shares.at(-1)).toBe(1);

  const controller = new AbortController();
  const onProgress = vi.fn(() => controller.abort());
  await expect(run(question, { name, task: { signal: controller.signal, onProgress } })).rejects.toMatchObject({
    name: "AbortError",
  });
  expect(onProgress).toHaveBeenCalledOnce();
});

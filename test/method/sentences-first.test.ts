import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { parseDetector } from "../../src/detector/detector";
import { judgeOf } from "../../src/detector/judge";
import { passagesOf } from "../../src/method/screening/coarse";
import { makePrompt } from "../../src/request/prompt";
import { examine } from "../../src/service/examine";
import { fixture } from "../support/files";
import { tinyModel } from "../support/models";

const DOCUMENTS = [
  "The river is old. It is in the city. The wall is not in the old city now.",
  "The painter did it. He is in Rome with the painter. It was late in the day.",
  "Tea is in the café. It opens late in the day. It is old.",
  "Which city is it in?",
];
const prompt = DOCUMENTS.join("\n\n");
const ANSWER = "It is in the old city. It is Rome.";
const textsOf = (text, ranges) => ranges.map(({ start, end }) => text.slice(start, end));
const measured = ({ spans }) => spans.filter(({ effect }) => effect !== null);

async function run(settings, question = {}, task = {}) {
  const examiner = { model: await tinyModel("qwen2"), judge: judgeOf([]), maxTokens: 2, screen: "auto", ...settings };
  return (await examine(examiner, { prompt, answer: ANSWER, ...question }, task)).report;
}

test("passages are the documents, or runs of them where there are many", () => {
  expect(textsOf(prompt, passagesOf(makePrompt(prompt)))).toEqual(DOCUMENTS);
  const many = Array(5).fill(prompt).join("\n\n");
  const runs = textsOf(many, passagesOf(makePrompt(many)));
  expect([runs.length, runs.join("\n\n")]).toEqual([4, many]);
});

test("a long prompt is shown by passages first, then by sentences of the strongest, then by pairs", async () => {
  const sketches = [];
  const { stages, spans } = await run({}, {}, { onSketch: ({ stage }) => sketches.push(stage) });
  const [{ passages, sentences }] = stages;
  expect([spans, measured(sketches[1]).map(({ text }) => text)]).toEqual(["sentences", DOCUMENTS]);
  const strongest = passages.reduce((a, b) => (Math.abs(b.effect) > Math.abs(a.effect) ? b : a));
  expect(sentences.filter(({ start, end }) => start >= strongest.start && end <= strongest.end)).toEqual(sentences);
  expect([sentences.length > 0, measured(stages[0]).length <= 16, measured(stages[1]).length]).toEqual([true, true, 3]);
});

test("every effect that is reported is the one that an exact run measures", async () => {
  const [[quick], [exact]] = [(await run({})).stages, (await run({ screen: "exact" })).stages];
  expect([measured(quick).length < exact.spans.length, exact.sentences.length]).toEqual([true, 10]);
  for (const kind of ["spans", "sentences"])
    for (const { start, effect } of quick[kind].filter((unit) => unit.effect !== null))
      expect(effect).toBeCloseTo(exact[kind].find((unit) => unit.start === start).effect, 4);
});

test("a word that the answer copies is measured, wherever it stands", async () => {
  const named = prompt.replace("The river", "The Danube");
  const sure = { prompt: named, answer: "It is the Danube. It is old.", part: "1" };
  expect(measured((await run({}, sure)).stages[0]).map(({ text }) => text)).toContain("The Danube");
});

test("a part with an alternative is screened by a gradient, and one without needs none", async () => {
  const model = await tinyModel("qwen2");
  const gradient = vi.spyOn(model, "gradient");
  await run({ model }, { answer: '{"city": "Rome"}', open: true });
  expect(gradient).not.toHaveBeenCalled();
  await run({ model }, { answer: '{"city": "Rome"}', candidates: ["Paris"] });
  expect(gradient).toHaveBeenCalledOnce();
});

test("a sentence's effect is that of neutralizing all of it", async () => {
  const [{ sentences, spans }] = (await run({ screen: "exact" }, { prompt: "Old city\nName the river now" })).stages;
  expect(sentences[0].effect).toBeCloseTo(spans[0].effect, 4);
  expect(sentences[1].effect).not.toBeCloseTo(spans[1].effect, 2);
});

test("a detector gets the rule that it was fitted under, and judges no other", async () => {
  const stored = parseDetector(readFileSync(fixture("format-1/detector.json"), "utf8"), "");
  const margin = { ...stored, model: null, blocks: [{ name: "margin", weights: [1] }] };
  const bare = { answer: "Rome", candidates: ["Paris"] };
  const outcome = async (detector, spans) => {
    const report = await run({ judge: judgeOf([detector]), spans }, bare);
    return [report.spans, report.noDetector];
  };
  expect(await outcome(margin)).toEqual(["pairs", undefined]);
  expect(await outcome({ ...margin, spans: "sentences" })).toEqual(["sentences", undefined]);
  expect(await outcome(margin, "sentences")).toEqual([
    "sentences",
    expect.stringContaining("fitted with spans by pairs"),
  ]);
});

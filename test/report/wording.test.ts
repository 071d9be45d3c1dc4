import { expect, test } from "vitest";
import { KeywordTally } from "../../src/batch/results/keywords";
import { plainLabel, plainMarkdown } from "../../src/extension/plain";
import { effectSentence, verdictLine } from "../../src/report/explain";
import { riskLine } from "../../src/report/risk";
import { shades } from "../../src/report/shades";
import { progressText } from "../../src/service/wording/progress";

const stage = (effects, margin = 1) => ({
  margin,
  spans: Object.entries(effects).map(([text, effect]) => ({ text, effect })),
});
const report = {
  answer: "Rome",
  alternative: "Oslo",
  stages: [stage({})],
  removed: { text: "old city" },
  detector: null,
};

test("shades follow sign and size, and a flat prompt looks flat", () => {
  expect(shades(stage({ a: 0.4, b: -2, c: 0.01, d: null }))).toEqual([
    { side: "answer", level: 1, strongest: false },
    { side: "alternative", level: 4, strongest: true },
    undefined,
    undefined,
  ]);
  expect(shades(stage({ a: 0.002, b: 0.001 }))).toEqual([{ side: "answer", level: 1, strongest: true }, undefined]);
});

test("a sentence says when a span decides the answer", () => {
  expect(effectSentence({ text: "old city", effect: 1.5 }, report)).toBe(
    '"old city" supports "Rome" (+1.50). With it neutralized, the answer\'s lead goes from +1.00 to −0.50, and "Oslo" wins.',
  );
  expect(effectSentence({ text: "far north", effect: -0.5 }, report)).toMatch(
    /supports "Oslo" \(−0.50\).* to \+1.50\.$/,
  );
});

test("a lens gives the probability, and the words that the answer hinges on", () => {
  const judged = { ...report, stages: [stage({ "old city": 1 })], detector: { probability: 0.23, kind: "model" } };
  expect(riskLine(judged)).toBe('23% likely right · hinges on "old city"');
});

test("a known outcome comes before the probability", () => {
  const judged = { ...report, detector: { probability: 0.92, kind: "model" } };
  expect([judged, { ...judged, correct: false }, { ...report, correct: true }].map(verdictLine)).toEqual([
    "92% likely right",
    "Wrong answer. Without the expected answer, Culprit would have said 92% likely right",
    "Right answer",
  ]);
});

test("a batch's progress gives its rate and the time left", () => {
  expect(progressText({ phase: "evaluating", done: 10, total: 130, failed: 1, secondsPerCase: 2 })).toBe(
    "10 of 130 cases · 1 failed · 30 a minute · 4 min left",
  );
});

test("keywords are the words that did most for wrong answers", () => {
  const tally = new KeywordTally();
  tally.add({ stages: [stage({ "the German": 2, "in Vienna": -3 })] }, false);
  tally.add({ stages: [stage({ "German car": 1 })] }, false);
  tally.add({ stages: [stage({ "a car": 1 })] }, true);
  expect(tally.top(5)).toEqual([
    { word: "german", wrong: 2, right: 0 },
    { word: "car", wrong: 1, right: 1 },
  ]);
});

test("a model's output makes no link or icon in the editor", () => {
  expect(plainLabel("[go](command:quit) $(bug)")).not.toMatch(/\]\(|\$\(/);
  expect(plainMarkdown("<b>[go](x)*")).toBe("\\<b\\>\\[go\\]\u200b\\(x\\)\\*");
});

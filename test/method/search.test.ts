import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { seeded } from "../../src/base/random";
import { parseDetector } from "../../src/detector/detector";
import { judgeOf } from "../../src/detector/judge";
import { narrow } from "../../src/method/screening/narrow";
import { leadSentences } from "../../src/report/explain";
import { segments } from "../../src/report/shades";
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
const measured = ({ spans }) => spans.filter(({ effect }) => effect !== null);

async function run(settings, question = {}, task = {}) {
  const examiner = { model: await tinyModel("qwen2"), judge: judgeOf([]), maxTokens: 2, screen: "auto", ...settings };
  return (await examine(examiner, { prompt, answer: ANSWER, ...question }, task)).report;
}

test("narrowing reaches the one range that matters, wherever it stands, and covers every range once", async () => {
  const random = seeded(7);
  for (let trial = 0; trial < 100; trial++) {
    const [count, probes] = [2 + Math.floor(400 * random() ** 2), 9 + Math.floor(40 * random())];
    const ranges = Array.from({ length: count }, (_, start) => ({ start, end: start + 1 }));
    const cause = Math.floor(count * random());
    let tried = 0;
    const effectOf = ({ start, end }) => (tried++, (start <= cause && cause < end ? -3 : 0) + 0.1 * random());
    const runs = await narrow(ranges, async (all) => all.map((one) => ({ ...one, effect: effectOf(one) })), { probes });
    expect(runs.flatMap(({ members }) => members)).toEqual(ranges);
    expect(runs.filter(({ effect }) => effect < -1).map(({ members }) => members)).toEqual([[ranges[cause]]]);
    expect(tried).toBeLessThanOrEqual(Math.max(probes, probes / 2 + 15));
  }
});

test.each(["qwen2", "flan-t5", "qwen35"])(
  "on %s each sentence is measured or estimated, and never both",
  async (name) => {
    const model = await tinyModel(name);
    const gradient = vi.spyOn(model, "gradient");
    const [{ sentences, estimated, spans }] = (await run({ model })).stages;
    const [exact] = (await run({ model, screen: "exact", neutralize: "delete" })).stages;
    const starts = (units) => units.map(({ start }) => start).sort((a, b) => a - b);
    expect(starts([...sentences, ...estimated])).toEqual(starts(exact.sentences));
    expect([sentences.length > 0, estimated.length > 0, measured({ spans }).length > 0]).toEqual([true, true, true]);
    for (const [kind, units] of Object.entries({ sentences, spans: measured({ spans }) }))
      for (const { start, effect } of units)
        expect(effect).toBeCloseTo(exact[kind].find((unit) => unit.start === start).effect, 4);
    expect(gradient).not.toHaveBeenCalled();
  },
);

test.each(["granite4", "gpt2", "t5", "qwen35", "phi3"])(
  "on %s a default effect is what a fresh model scores when the words are cut out of the text",
  async (name) => {
    const question = { prompt: "The old river is in Rome. Name the river now", answer: "Rome", candidates: ["Paris"] };
    const marginOf = async (text) =>
      (await run({ model: await tinyModel(name) }, { ...question, prompt: text })).stages[0].margin;
    const report = await run({ model: await tinyModel(name, { packRows: 8 }), spans: "sentences" }, question);
    const [{ margin, spans }] = report.stages;
    expect(report.perturbation).toBe("deletion");
    for (const text of ["The old", "river is", "Name the"]) {
      const without = await marginOf(question.prompt.replace(`${text} `, ""));
      expect(spans.find((span) => span.text === text).effect).toBeCloseTo(margin - without, 4);
    }
  },
);

test("the paper's screenings use the mean embedding, unless deleting is asked for", async () => {
  const short = { prompt: "Name the old river now" };
  const ways = [{}, { screen: "exact" }, { screen: "gradient", neutralize: "delete" }, { neutralize: "mean" }];
  const reports = [];
  for (const settings of ways) reports.push(await run(settings, short));
  expect(reports.map(({ perturbation }) => perturbation)).toEqual(["deletion", undefined, "deletion", undefined]);
});

test("every sentence is shown before anything is measured, and an estimate is drawn apart", async () => {
  const sketches = [];
  await run({}, {}, { onSketch: ({ stage }) => sketches.push(stage) });
  const [{ estimated, sentences, spans }] = sketches;
  expect([estimated.length, sentences, spans]).toEqual([10, [], []]);
  const sides = segments(sketches[0], { sketch: true }).flatMap(({ shade }) => shade?.side ?? []);
  expect(new Set(sides)).toEqual(new Set(["estimate"]));
});

test("a coloured sentence lies under its coloured words, and the text stays whole", () => {
  const text = "Ann has the red key. Tom is out. Who has it?";
  const at = (words) => ({ start: text.indexOf(words), end: text.indexOf(words) + words.length });
  const spans = Object.entries({ "Ann has": null, "the red": 2, key: 0.01, "Tom is": null, "Who has": null });
  const pieces = segments({
    text,
    spans: spans.map(([words, effect]) => ({ ...at(words), text: words, effect })),
    sentences: [{ ...at("Ann has the red key."), effect: 4 }],
    estimated: [
      { ...at("Tom is out."), estimate: -1 },
      { ...at("Who has it?"), estimate: 0.1 },
    ],
  });
  expect(pieces.map((piece) => piece.text).join("")).toBe(text);
  expect(pieces.flatMap(({ text, shade }) => (shade ? `${text}|${shade.side} ${shade.level}` : []))).toEqual([
    "Ann has |answer 2",
    "the red|answer 4",
    " key.|answer 2",
    "Tom is out.|estimate 1",
  ]);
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
  const way = async (detector, neutralize) => {
    const { perturbation, noDetector } = await run({ judge: judgeOf([detector]), neutralize }, bare);
    return [perturbation, noDetector];
  };
  expect(await way(margin)).toEqual([undefined, undefined]);
  expect(await way({ ...margin, neutralize: "delete" })).toEqual(["deletion", undefined]);
  expect(await way(margin, "delete")).toEqual(["deletion", expect.stringContaining("--neutralize mean")]);
});

test("the headline says so where the question's words were passed over", async () => {
  const report = await run({}, { prompt: "Rome is old now" });
  const [first, second] = report.stages;
  const headline = (effects) => {
    const spans = first.spans.map((span, i) => ({ ...span, effect: effects[i] }));
    return leadSentences({ ...report, stages: [{ ...first, spans, culprit: 0 }, second] });
  };
  expect(headline([1, 2])).toContain("and outside the question leans most on the words “Rome is”");
  expect(headline([1, -2])).toContain("and leans most on the words “Rome is”");
});

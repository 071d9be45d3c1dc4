import { describe, expect, test } from "vitest";
import { judgeOf } from "../../src/detector/judge";
import { withoutContext } from "../../src/diagnosis/probe";
import { groupByMeaning } from "../../src/diagnosis/uncertainty";
import { makePrompt } from "../../src/request/prompt";
import { examine } from "../../src/service/examine";
import { tinyModel } from "../support/models";
import { scriptedModel } from "../support/scripted-model";

const candidates = ["Rome", "Paris"];
const PROMPT = "She likes pasta. Which city is on the Seine?";

async function diagnosed(model, steps, question = {}) {
  const diagnosis = { steps, ...question.diagnosis };
  return (
    await examine({ model, judge: judgeOf([]), maxTokens: 4 }, { prompt: PROMPT, candidates, ...question, diagnosis })
  ).report;
}

describe("the regime", () => {
  /** It answers Rome, wrongly, and does so in the first `wrong` samples. Without the context, Paris leads by `knows`. */
  const model = (knows, wrong) =>
    scriptedModel({
      reply: (_, i) => (i < wrong ? "Rome" : "Paris"),
      lead: (text) => (text.includes("pasta") ? 1 : knows),
    });

  test.each([
    [-2, 6, "wrong knowledge"],
    [-1, 6, "knowledge deficit"],
    [1, 6, "knowledge deficit"],
    [2, 5, "context distraction"],
    [2, 4, "unstable inference"],
    [2, 2, "unstable inference"],
    [2, 1, "unclassified"],
  ])("with a probe's margin of %d and %d wrong samples is %s", async (knows, wrong, regime) => {
    const report = await diagnosed(await model(knows, wrong), ["regime"], { expected: ["Paris"] });
    expect(report).toMatchObject({
      regime,
      evidence: { wrongSamples: wrong, probe: { built: true, prompts: ["Which city is on the Seine?"] } },
    });
    expect(report.evidence.probe.score).toBeCloseTo(1 / (1 + Math.exp(-knows)));
  });

  test("is never guessed: not without a probe, without an expected answer, or for a right one", async () => {
    const scripted = await model(2, 6);
    const regimeOf = async (question) => (await diagnosed(scripted, ["regime"], question)).regime;
    expect(await regimeOf({ prompt: "Which pasta city?", expected: ["Paris"] })).toBe("unclassified");
    expect([await regimeOf({}), await regimeOf({ expected: ["Rome"] })]).toEqual([null, null]);
  });

  test("is no lack of knowledge where only a built probe says so, and an edit makes the answer right", async () => {
    const misled = (text) => text.includes("pasta") || !text.includes("Seine");
    const scripted = await scriptedModel({
      reply: (text) => (misled(text) ? "Rome" : "Paris"),
      lead: (text) => (misled(text) ? 0.5 : -2),
    });
    const question = { prompt: "She lives on the Seine. She likes pasta. Where is she?", expected: ["Paris"] };
    const regimeWith = async (probe) =>
      (await diagnosed(scripted, ["regime", "repairs"], { ...question, diagnosis: { probe } })).regime;
    expect([await regimeWith(), await regimeWith("Where is she?")]).toEqual(["unclassified", "knowledge deficit"]);
  });

  test("takes a typed probe, or a case's facts", async () => {
    const scripted = await scriptedModel({ reply: () => "Rome", lead: (text) => (text.includes("Paris") ? 1 : -1) });
    const probed = async (probe) =>
      (await diagnosed(scripted, ["regime"], { expected: ["Paris"], diagnosis: { probe } })).evidence.probe;
    expect(await probed("The city on the Seine?")).toMatchObject({ kind: "choice", built: false, outcome: "unsure" });
    expect((await probed({ kind: "facts", pairs: [["Is Paris on it?", "Is Rome on it?"]] })).outcome).toBe("knows");
    await expect(probed({ kind: "quiz" })).rejects.toThrow(/probe is not understood/);
  });

  test.each([
    [["Paris", "Paris", "Paris", "Paris", "Rome", "Rome"], "knows"],
    [["Rome", "Rome", "Rome", "Rome", "Rome", "Paris"], "mistaken"],
    [["Rome", "Bonn", "Rome", "Paris", "Paris", "Paris"], "unsure"],
  ])("reads a sampled probe that says %j as: %s", async (samples, outcome) => {
    const scripted = await scriptedModel({
      reply: (text, i) => (text === "Where?" ? samples[i] : "Rome"),
      lead: () => 1,
    });
    const diagnosis = { probe: { kind: "sampled", prompt: "Where?" } };
    expect((await diagnosed(scripted, ["regime"], { expected: ["Paris"], diagnosis })).evidence.probe.outcome).toBe(
      outcome,
    );
  });
});

test.each([
  ["Context: Is it? It is.\nQuestion: Why?\nA. So\nB. No", "Question: Why?\nA. So\nB. No"],
  ["Dr. Lee left. Who left? Give the name.", "Who left? Give the name."],
  ["Who left?", undefined],
  ["Summarize this. It rained.", undefined],
])("the probe of %j is %j", (prompt, probe) => expect(withoutContext(makePrompt(prompt))).toBe(probe));

describe("sampling", () => {
  test.each(["llama", "flan-t5"])("on %s is seeded, and follows the model's own probabilities", async (name) => {
    const model = await tinyModel(name);
    const prompt = await model.encodePrompt(makePrompt(PROMPT));
    const sample = (options) =>
      model.sample(prompt, { count: 10, maxTokens: 3, temperature: 0.8, seed: 1, ...options }, {});
    expect(await sample()).toEqual(await sample());
    expect(await sample({ seed: 2 })).not.toEqual(await sample());
    const sampling = { count: 10, maxTokens: 3, temperature: 0.8, seed: 1 };
    expect(await model.sampleGated(prompt, [...prompt.ids.keys()].slice(1), sampling, {})).not.toEqual(await sample());
    const { text } = await model.generate(prompt, { maxTokens: 3 }, {});
    expect(new Set([...(await sample({ temperature: 1e-4 })), ...(await sample({ topP: 1e-6 }))])).toEqual(
      new Set([text]),
    );
  });

  test("gives agreement and semantic entropy", async () => {
    const model = await scriptedModel({ reply: (_, i) => (i % 2 ? "It is Paris." : "rome"), lead: () => 1 });
    const { agreement, entropy, groups } = (await diagnosed(model, ["uncertainty"])).uncertainty;
    expect([agreement, entropy]).toEqual([0.5, expect.closeTo(Math.log(2))]);
    expect(groups.map(({ text }) => text)).toEqual(candidates);
  });

  test("groups free answers by their words", () => {
    expect(
      groupByMeaning(["Mozart", "Haydn", "W. A. Mozart", "the mozart.", "Mozarteum"], { choices: [], options: [] }),
    ).toEqual([
      { text: "Mozart", count: 3 },
      { text: "Haydn", count: 1 },
      { text: "Mozarteum", count: 1 },
    ]);
  });

  test("confirms two cues alone, together, and against controls", async () => {
    const { confirmation } = await diagnosed(await tinyModel("gpt2"), ["confirmation"], {
      diagnosis: { cues: ["likes", "city"] },
    });
    const [cues, controls] = [false, true].map((wanted) =>
      confirmation.conditions.filter(({ isControl }) => isControl === wanted),
    );
    expect(cues.map(({ neutralized }) => neutralized.toSorted().join()).sort()).toEqual([
      "",
      "city",
      "city,likes",
      "likes",
    ]);
    expect(controls).toHaveLength(3);
  });
});

test("the expected answer changes no measurement", async () => {
  const examiner = { model: await tinyModel("gpt2"), judge: judgeOf([]), maxTokens: 4 };
  const measured = async (expected) =>
    (await examine(examiner, { prompt: PROMPT, candidates, expected, diagnosis: { steps: ["regime"] } })).measurements;
  const [a, b] = [await measured(["Rome"]), await measured(["Paris"])];
  expect([a.uncertainty, a.stages[0].kept]).toEqual([b.uncertainty, b.stages[0].kept]);
});

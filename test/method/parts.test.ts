import { describe, expect, test, vi } from "vitest";
import { changeText } from "../../src/base/range";
import { judgeOf } from "../../src/detector/judge";
import { makePrompt } from "../../src/request/prompt";
import { examine } from "../../src/service/examine";
import { tinyModel } from "../support/models";
import { checkPartParity } from "../support/part-parity";
import { scriptedModel } from "../support/scripted-model";

const ROUTING = [
  { role: "system", content: "The intents are: refund and delivery." },
  { role: "user", content: "I want my money. It is late. Where is it?" },
];
const ANSWER = '{"urgent": false, "intent": "refund"}';

async function run(question, model) {
  const examiner = { model: model ?? (await tinyModel("qwen2")), judge: judgeOf([]), maxTokens: 4 };
  return examine(examiner, { prompt: ROUTING, answer: ANSWER, ...question });
}
const reportOf = async (...given) => (await run(...given)).report;

test.each(["qwen2", "llama"])("the parts' margins and effects on %s match PyTorch within 2e-4", async (name) =>
  checkPartParity(await tinyModel(name), name, 2e-4),
);

describe("the part that is explained", () => {
  test("is the first that chooses among listed values, and its labels leave the focus", async () => {
    const { part, parts, alternative, stages } = await reportOf({});
    expect([part, alternative]).toEqual([1, '{"urgent": false, "intent": "delivery"}']);
    expect(parts[0]).toMatchObject({ kind: "field", name: "urgent", alternative: "true" });
    expect(stages[0].spans.map(({ effect }) => effect)).toEqual(parts[1].effects);
    expect(stages[0].spans.slice(0, 3).map(({ text }) => text)).toEqual(["The intents", "are", "I want"]);
  });

  test("is otherwise the one with the least margin", async () => {
    const { part, parts } = await reportOf({ answer: '{"a": true, "b": false, "c": true}' });
    expect(parts[part].margin).toBe(Math.min(...parts.map(({ margin }) => margin)));
  });

  test("owes nothing to the expected answer, which grades each field that it names", async () => {
    const [one, other] = [await run({ expected: { urgent: true } }), await run({ expected: { intent: "refund" } })];
    expect(one.measurements).toEqual(other.measurements);
    const labels = ({ report }) => [report.correct, ...report.parts.map(({ correct }) => correct)];
    expect([labels(one), labels(other)]).toEqual([
      [false, false, undefined],
      [true, undefined, true],
    ]);
  });

  test.each([["urgent"], ["1"], ["11:16"]])(
    "can be chosen as %j, with the numbers that it had beside another",
    async (part) => {
      const [beside, chosen] = [await reportOf({}), await reportOf({ part, expected: "true" })];
      expect([chosen.part, chosen.correct]).toEqual([0, false]);
      expect(chosen.parts[0].effects).toEqual(beside.parts[0].effects.map((effect) => expect.closeTo(effect, 4)));
    },
  );

  test("can be any words, widened to whole tokens", async () => {
    const answer = "It is in the old city. Go there now.";
    const { parts, part } = await reportOf({ answer, part: "18:19" });
    expect([parts[part].kind, answer.slice(parts[part].start, parts[part].end)]).toEqual(["range", "city"]);
  });

  test("can be the whole answer, measured as the paper measures it", async () => {
    const rival = '{"urgent": true}';
    const model = await tinyModel("qwen2");
    const { parts, stages } = await reportOf({ part: "whole", candidates: [rival] }, model);
    const encoded = await model.encodePrompt(makePrompt(ROUTING));
    const both = await Promise.all([ANSWER, rival].map((text) => model.encodeCandidate(encoded, text)));
    const means = (await model.scoreGated(encoded, [[]], both, {}))[0].map(
      ({ logProbabilities: all }) => all.reduce((a, b) => a + b) / all.length,
    );
    expect(parts).toMatchObject([{ kind: "whole", margin: expect.closeTo(means[0] - means[1], 4) }]);
    expect(stages[0].spans[1].text).toBe("are: refund");
  });

  test.each([
    ["price", 'no part "price". Its parts are urgent, intent'],
    ["30:99", "within 0:37"],
  ])("cannot be %j", (part, message) => expect(run({ part })).rejects.toThrow(message));

  test("in a batch is another, where the answer lacks it", async () =>
    expect((await reportOf({ part: "price", orAnyPart: true })).warnings).toEqual([
      expect.stringContaining("so another is explained"),
    ]));
});

test("JSON that a begun reply opens is split and graded with it", async () => {
  const prompt = [...ROUTING, { role: "assistant", content: '{"intent": "' }];
  const [begun, whole] = [
    await reportOf({ prompt, answer: 'refund"}', expected: { intent: "refund" } }),
    await reportOf({ answer: '{"intent": "refund"}' }),
  ];
  expect(begun).toMatchObject({
    correct: true,
    alternative: 'delivery"}',
    parts: [{ name: "intent", start: 0, end: 6 }],
  });
  expect(begun.stages[0].margin).toBeCloseTo(whole.stages[0].margin, 3);
});

test("a log that ends in a call has that call explained", async () => {
  const messages = [ROUTING[1], { role: "assistant", tool_calls: [{ name: "pay", arguments: {} }] }];
  const report = await reportOf({ prompt: { messages, tools: [{ name: "pay" }, { name: "go" }] }, answer: undefined });
  expect(report.parts).toMatchObject([{ kind: "tool", name: "name", alternative: "go" }]);
});

test("a fork ends as the part does, and is no other spelling of it", async () => {
  const model = await tinyModel("qwen2");
  const fork = vi.spyOn(model, "fork").mockResolvedValue([]);
  await run({ answer: '{"town": "Salt Lake", "size": 35}' }, model);
  const [town, size] = fork.mock.calls[0][2].map(({ judge }) => judge);
  const towns = [
    'salt lake"',
    'the Salt Lake"',
    'Salt Lake City"',
    'Salt"',
    'Salt Lakes"',
    '"',
    "Salt L",
    'Ely",',
    'Salt Fork"',
  ];
  expect(towns.map((rest) => town(`{"town": "${rest}`, false))).toEqual([
    null,
    null,
    null,
    null,
    null,
    null,
    undefined,
    "Ely",
    "Salt Fork",
  ]);
  const sizes = ["35.0}", "3.5}", "-35,", "3", "big"];
  expect(sizes.map((rest) => size(`{"town": "Salt Lake", "size": ${rest}`, false))).toEqual([
    null,
    "3.5",
    "-35",
    undefined,
    null,
  ]);
});

test("a diagnosis samples the field, and repairs it", async () => {
  const reply = (text) => ANSWER.replace("refund", text.includes("money") ? "refund" : "delivery");
  const model = await scriptedModel({ reply, lead: () => 0 });
  vi.mocked(model.scoreGated).mockRestore();
  const score = model.scoreGated.bind(model);
  vi.spyOn(model, "scoreGated").mockImplementation(async (...given) =>
    (await score(...given)).map((scores) =>
      scores.map((one) => ({ ...one, logProbabilities: [one.logProbabilities[0] / 100] })),
    ),
  );
  const diagnosis = { steps: ["uncertainty", "repairs"] };
  const { repairs, uncertainty, stages } = await reportOf(
    { answer: undefined, expected: { intent: "delivery" }, diagnosis },
    model,
  );
  expect(uncertainty.groups).toEqual([{ text: "refund", count: 10 }]);
  expect(repairs).toMatchObject({ goal: "fix", rival: "delivery", before: { answer: "refund" } });
  expect(repairs.edits[0].after.answer).toBe("delivery");
  expect(changeText(stages[0].text, repairs.edits[0].changes)).not.toContain("money");
});

test.each([
  ["qwen2", {}, 512],
  ["qwen2", { max_tokens: 7 }, 7],
  ["gpt2", {}, 32],
])("without a limit of the user's, %s with %j answers up to %d tokens", async (name, more, limit) => {
  const model = await tinyModel(name);
  const generate = vi.spyOn(model, "generate").mockResolvedValue({ text: "Rome", cut: false });
  await examine({ model, judge: judgeOf([]) }, { prompt: { messages: ROUTING, ...more }, open: true });
  expect(generate.mock.calls[0][1]).toEqual({ maxTokens: limit });
});

test.each(["exact", "auto", "attention", "gradient"])(
  "an encoder-decoder explains a late part, with %s screening",
  async (screen) => {
    const model = await tinyModel("flan-t5");
    const prompt = "The river is old and it is in the city. ".repeat(6);
    const question = {
      prompt,
      answer: '{"name": "the old river", "city": "Rome"}',
      candidates: ["Paris"],
      part: "city",
    };
    const { report } = await examine({ model, judge: judgeOf([]), maxTokens: 2, screen }, question);

    // The same margin from texts that are scored from their first token on.
    const encoded = await model.encodePrompt(makePrompt(prompt));
    const texts = [report.answer, report.alternative].map((text) => model.encodeCandidate(encoded, text.slice(0, -1)));
    const scores = await model.score(encoded, await Promise.all(texts), {});
    const [own, other] = scores.map(({ logProbabilities }) => logProbabilities.reduce((a, b) => a + b));
    expect(report.stages[0].margin).toBeCloseTo(own - other, 3);
  },
);

test("an option in a sentence is replaced with its article, and is the whole answer of a model that does not chat", async () => {
  const question = {
    prompt: "What is it?",
    answer: "It is an umbrella, I think.",
    candidates: ["an umbrella", "a car"],
  };
  expect((await reportOf(question)).alternative).toBe("It is a car, I think.");
  expect(await reportOf(question, await tinyModel("gpt2"))).toMatchObject({
    answer: "an umbrella",
    alternative: "a car",
  });
});

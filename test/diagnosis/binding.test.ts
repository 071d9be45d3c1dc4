import { expect, test } from "vitest";
import { measureBinding } from "../../src/diagnosis/binding";
import { scriptedModel } from "../support/scripted-model";

test("binding is how much more often the answer's descriptions bring up its strongest keyword", async () => {
  const model = await scriptedModel({
    reply: (text, i) => (i < (text.includes("Rome") ? 4 : 1) ? "It has Pasta." : "A city."),
    lead: () => 0,
  });
  const spans = [
    ["not Rome", 3],
    ["the pasta", 2],
    ["river", -5],
  ].map(([text, effect]) => ({ text, effect }));
  const report = { answer: "Rome", alternative: "Paris", stages: [{ spans }] };
  expect(
    await measureBinding({ model, answer: report.answer, alternative: report.alternative, report, seed: 0 }, {}),
  ).toEqual({
    keyword: "pasta",
    answer: 0.8,
    alternative: 0.2,
    difference: expect.closeTo(0.6),
  });
  expect(await measureBinding({ model, report: { ...report, alternative: null }, seed: 0 }, {})).toBeNull();
});

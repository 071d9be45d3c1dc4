import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { sum } from "../../src/base/arithmetic";
import { seeded } from "../../src/base/random";
import { judgeOf } from "../../src/detector/judge";
import { locateCues } from "../../src/diagnosis/cues";
import { analyse } from "../../src/diagnosis/game";
import { makePrompt } from "../../src/request/prompt";
import { examine } from "../../src/service/examine";
import { expectClose } from "../support/close";
import { fixture } from "../support/files";
import { TINY_FOLDERS, tinyModel } from "../support/models";

const expected = JSON.parse(readFileSync(fixture("expected/subsets.json"), "utf8"));

async function interactionsOf(name, question, cues) {
  const examiner = { model: await tinyModel(name), judge: judgeOf([]), maxTokens: 2 };
  return (await examine(examiner, { ...question, diagnosis: { steps: ["interactions"], cues } })).report;
}

test.each(TINY_FOLDERS)("subset effects and dividends of %s are PyTorch's", async (name) => {
  const { prompt, candidates } = expected;
  const cues = expected[name].cues.map(([start, end]) => ({ start, end }));
  const { subsets } = (await interactionsOf(name, { prompt, candidates, answer: candidates[0] }, cues)).interactions;
  expect(subsets).toHaveLength(16);
  expectClose(
    subsets.flatMap(({ effect, dividend }) => [effect, dividend]),
    subsets.flatMap((subset) => expected[name].subsets[subset.cues.join()]),
    2e-3,
  );
});

describe("games worked by hand", () => {
  test.each([
    ["add up", [0, 1, 2, 3], 0, null],
    ["pull apart", [0, 1, -2, -1], 0, "competition"],
    ["pull apart too weakly to count", [0, 1, -0.05, 0.95], 0, null],
    ["do more together", [0, 1, 1, 5], 3, "synergy"],
    ["say the same", [0, 2, 2, 2], -2, "redundancy"],
  ])("two cues that %s", (_, game, local, relation) => {
    const [pair] = analyse(game).pairs;
    expect([pair.local, pair.banzhaf, pair.relation]).toEqual([expect.closeTo(local), expect.closeTo(local), relation]);
  });

  test("where only all three cues together matter, no pair shows it locally", () => {
    const { pairs, subsets, higherOrderMass } = analyse([0, 0, 0, 0, 0, 0, 0, 4]);
    expect(pairs.map(({ local, banzhaf }) => [local, banzhaf])).toEqual(Array(3).fill([0, 2]));
    expect(subsets.map(({ dividend }) => dividend)).toEqual([0, 0, 0, 0, 0, 0, 0, 4]);
    expect(higherOrderMass).toBe(1);
  });

  test("a majority of three has dividends of 1 for each pair and −2 for all", () => {
    const { subsets, higherOrderMass } = analyse([0, 0, 0, 1, 0, 1, 1, 1]);
    expect(subsets.map(({ dividend }) => dividend)).toEqual([0, 0, 0, 1, 0, 1, 1, -2]);
    expect(higherOrderMass).toBe(2 / 5);
  });

  test("dividends sum to the full set's effect", () => {
    const random = seeded(7);
    for (let cues = 1; cues <= 6; cues++) {
      const game = Array.from({ length: 2 ** cues }, (_, subset) => subset && 4 * random() - 2);
      expect(sum(analyse(game).subsets.map(({ dividend }) => dividend))).toBeCloseTo(game.at(-1), 9);
    }
  });
});

describe("cues", () => {
  const prompt = "The old river is not wide and it flows past the city of Rome in the south. Which river is it?";

  test("are found among negations and the strongest spans, and controls keep away from them", async () => {
    const { interactions, controls, removed } = await interactionsOf("gpt2", { prompt, candidates: ["Seine", "Rome"] });
    const texts = interactions.cues.map(({ text }) => text);
    expect([texts.length, interactions.subsets.length]).toEqual([6, 64]);
    expect(texts).toContain(removed.text);
    expect(texts.join(" ")).toContain("not");
    expect(controls).toHaveLength(2);
  });

  test("get a control far away with no name or negation in it, or none at all", async () => {
    const controlFor = async (text) =>
      (await interactionsOf("gpt2", { prompt: text, candidates: ["Seine", "Rome"] }, ["old"])).controls[0].control;
    const control = await controlFor(prompt);
    expect(control.start).toBeGreaterThan(prompt.indexOf("not"));
    expect(control.text).not.toMatch(/Rome|not/);
    expect(await controlFor("The old city")).toBeNull();
  });

  test.each([
    [["River"], [{ start: 8, end: 13 }]],
    [["iver"], /"iver" is not in the prompt/],
    [["old river", "The old"], /"The old" overlaps another/],
    ["The old river is not wide and".split(" "), /7 cues.*up to 6/],
  ])("named as %j", (named, outcome) => {
    const locate = () => locateCues(makePrompt(prompt), named);
    if (outcome instanceof RegExp) expect(locate).toThrow(outcome);
    else expect(locate()).toEqual(outcome);
  });
});

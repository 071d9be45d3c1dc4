import { describe, expect, test, vi } from "vitest";
import { blockValues } from "../../src/detector/features";
import { inspect } from "../../src/method/inspect";
import { bestBlocks } from "../../src/method/screening/attention";
import { saliency, salientSpans, sentencesOf } from "../../src/method/screening/gradient";
import { priorities, widening } from "../../src/method/screening/widening";
import { spans } from "../../src/method/spans";
import { makePrompt } from "../../src/request/prompt";
import { Pace } from "../../src/service/handlers/pace";
import { expectClose } from "../support/close";
import { tinyModel } from "../support/models";

const upTo = (count) => [...Array(count).keys()];

describe("attention screening", () => {
  test("keeps the best six of twelve blocks", () => {
    const scores = upTo(24).map((token) => (token % 4 < 2 ? 1 : 0));
    expect(bestBlocks(upTo(24), scores).flat()).toEqual([0, 1, 4, 5, 8, 9, 12, 13, 16, 17, 20, 21]);
  });
});

describe("gradient screening", () => {
  test("adds the channels' standardized sizes, and shifts the least to zero", () => {
    expect(
      saliency([
        [1, -3],
        [-20, 40],
        [5, 5],
      ]),
    ).toEqual([0, 4]);
  });

  test("ends a sentence at punctuation or a line break", () => {
    const prompt = makePrompt("One two three four. Five six\nseven eight nine");
    expect(sentencesOf(prompt.text, spans(prompt))).toEqual([[0, 1], [2], [3, 4]]);
  });

  const sentences = [
    [0, 1, 2, 3],
    [4, 5],
    [6, 7, 8, 9],
  ];
  test("stops once the sentences hold three quarters of the saliency", () => {
    expect(salientSpans([1, 0, 0, 0, 4, 5, 1, 1, 0, 0], sentences)).toEqual([4, 5]);
  });

  test("takes only the best spans of a sentence that would pass 60% of all", () => {
    expect(salientSpans([3, 3, 3, 3, 1, 1, 2, 1, 2.5, 1], sentences)).toEqual([0, 1, 2, 3, 6, 8]);
  });
});

describe("widening", () => {
  function measuredOf(effects) {
    const [schedule, measured] = [widening(upTo(effects.length)), effects.map(() => null)];
    for (let round; (round = schedule.next(measured)).length > 0;)
      for (const span of round) measured[span] = effects[span];
    return measured.filter((effect) => effect !== null).length;
  }

  test("stops early where the ranking holds", () => expect(measuredOf(upTo(100).map((i) => 0.5 ** i))).toBe(8));
  test("goes on after a surprise", () => expect(measuredOf(upTo(100).map((i) => (i === 6 ? -1 : 0.5 ** i)))).toBe(12));
  test("is bounded where it never holds", () => expect(measuredOf(upTo(1000))).toBe(24));
  test("gives a steep span without an effect a second chance", () => {
    expect(priorities([2, 2, 0.5], [-2, 0, null])).toEqual([3, 1, 0.5]);
  });
});

describe.each(["llama", "flan-t5"])("on %s", (name) => {
  const prompt = makePrompt(
    "The old river flows by the city. Name the painter who was not born there. ".repeat(4).trim(),
  );
  const count = spans(prompt).length;
  const run = async (screen, task) =>
    inspect(await tinyModel(name), prompt, { answer: "Rome", candidates: ["the Seine"], maxTokens: 2, screen }, task);
  const effectsOf = ({ report }, stage = 0) => report.stages[stage].spans.map(({ effect }) => effect);

  test.each(["auto", "attention", "gradient"])(
    "%s measures some spans as exact does, and leaves the rest null",
    async (screen) => {
      const [exact, screened] = [await run("exact"), await run(screen)];
      const measured = upTo(count).filter((span) => effectsOf(screened)[span] !== null);
      expect(measured.length).toBeGreaterThan(4);
      expect(measured.length).toBeLessThanOrEqual(24);
      expect(effectsOf(screened, 1)).toContain(null);
      expectClose(...[screened, exact].map((each) => measured.map((span) => effectsOf(each)[span])), 1e-4);
      expect(screened.report.screen).toBe(screen);
      const estimated = screened.report.stages[0].spans.filter((span) => "estimate" in span);
      expect(estimated.map(({ effect }) => effect)).toEqual(
        Array(screen === "auto" ? count - measured.length : 0).fill(null),
      );
    },
  );

  test("a watcher sees estimates for all, then measurements from the strongest estimate down, and the same report", async () => {
    const onSketch = vi.fn();
    const watched = await run("exact", { onSketch });
    const [first, second, ...rest] = onSketch.mock.calls.map(([{ stage }]) => stage.spans);
    expect(first.every(({ effect, estimate }) => effect === null && Number.isFinite(estimate))).toBe(true);
    const promising = upTo(count).sort((a, b) => Math.abs(first[b].estimate) - Math.abs(first[a].estimate));
    expect(upTo(count).filter((span) => second[span].effect !== null)).toEqual(
      promising.slice(0, 4).sort((a, b) => a - b),
    );
    expect(rest.at(-1)).toEqual(watched.report.stages[0].spans);
    expect(JSON.stringify(watched.report)).not.toContain("estimate");
    expectClose(effectsOf(watched), effectsOf(await run("exact")), 1e-4);
  });

  test("the features of the peaks do not depend on which weaker spans were measured", async () => {
    const { measurements } = await run("exact");
    const thinned = structuredClone(measurements);
    for (const { candidates, kept } of thinned.stages) {
      for (const { perturbed } of candidates)
        perturbed.forEach((_, span) => span % 2 && !kept.includes(span) && (perturbed[span] = null));
    }
    expect(blockValues("peaks", thinned)).toEqual(blockValues("peaks", measurements));
    expect(blockValues("pattern", thinned)).not.toEqual(blockValues("pattern", measurements));
  });
});

test("auto measures all of a short prompt, and takes no gradient", async () => {
  const model = await tinyModel("llama");
  const gradient = vi.spyOn(model, "gradient");
  const { report } = await inspect(model, makePrompt("Name the old river"), { maxTokens: 2, screen: "auto" });
  expect(report.stages[0].spans.map(({ effect }) => typeof effect)).toEqual(["number", "number"]);
  expect(gradient).not.toHaveBeenCalled();
});

test("the time left follows from the pace so far", () => {
  const pace = new Pace();
  expect(pace.secondsLeft(0.25, 5000)).toBeUndefined();
  expect(pace.secondsLeft(0.5, 7000)).toBe(4);
});

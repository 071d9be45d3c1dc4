import { expect, test } from "vitest";
import { mean } from "../../src/base/arithmetic";
import { seeded } from "../../src/base/random";
import { smallestPart } from "../../src/base/smallest";
import { blame } from "../../src/causes/blame";
import { blameTrial, KINDS } from "../support/noisy-edits";

/** `isBroken` gets a function that says whether an edit is in the prompt. */
const suspect = (isBroken) => ({
  before: [true],
  now: [false],
  met: async (without) => !isBroken((edit) => !without.includes(edit)),
});

test.each([
  ["one edit", (has) => has(6), { edits: [6], isEachEnough: false }],
  ["two that need each other", (has) => has(2) && has(9), { edits: [2, 9], isEachEnough: false }],
  ["two of which each is enough", (has) => has(0) || has(5), { edits: [0, 5], isEachEnough: true }],
  ["three of which each is enough", (has) => has(0) || has(5) || has(7), "spread"],
])("a steady model: %s", async (_, isBroken, cause) =>
  expect(await blame([suspect(isBroken)], { edits: 10, isNoisy: false })).toEqual([cause]),
);

test.each(KINDS)(
  "with a tenth of the replies turned over, the guilty are named in 19 of 20 trials: %s",
  async (kind) => {
    const trials = [];
    for (let seed = 0; seed < 200; seed++) trials.push(await blameTrial(seed, kind, { noise: 0.1, samples: 5 }));
    expect(mean(trials.map(({ isRight }) => +isRight))).toBeGreaterThanOrEqual(0.95);
    expect(Math.max(...trials.map(({ runs }) => runs))).toBeLessThanOrEqual(4);
  },
);

test("cases that are a toss of a coin under every version seldom get an edit blamed", async () => {
  let blamed = 0;
  for (let seed = 0; seed < 200; seed++) {
    const random = seeded(seed);
    const tosses = Array.from({ length: 10 }, () => ({
      before: [true],
      now: [false],
      met: async () => random() < 0.5,
    }));
    blamed += (await blame(tosses, { edits: 10, isNoisy: true })).some((found) => found.edits);
  }
  expect(blamed).toBeLessThanOrEqual(4);
});

test("smallestPart finds exactly the items that a condition needs", async () => {
  const random = seeded(1);
  for (let i = 0; i < 200; i++) {
    const all = Array.from({ length: 1 + Math.floor(20 * random()) }, (_, item) => item);
    const needed = [...new Set([...all.filter(() => random() < 0.2), all.length >> 1])].sort((a, b) => a - b);
    expect(await smallestPart(all, async (some) => needed.every((item) => some.includes(item)))).toEqual(needed);
  }
});

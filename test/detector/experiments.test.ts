import { expect, test } from "vitest";
import { slopeOf } from "../../scripts/dose/tables";
import { corpus, fictionalPairs } from "../../scripts/dose/world";

test("the slope of the paper's means is the paper's slope", () => {
  expect(slopeOf([0.028, 0.055, 0.131, 0.2, 0.232])).toBeCloseTo(0.221, 3);
});

test.each([
  [0, 2],
  [1, 28],
])("at dose %d the wrong person meets the misleading cue %d times, and the right one twice", (dose, times) => {
  const pairs = fictionalPairs();
  const [{ right, wrong, misleading }, all] = [pairs[0], corpus(pairs, dose, 42)];
  const count = (name) => all.filter((one) => one.includes(name) && one.includes(`${misleading} Institute`)).length;
  expect([all.length, count(wrong), count(right)]).toEqual([4000, times, 2]);
});

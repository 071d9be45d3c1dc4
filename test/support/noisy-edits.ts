import { seeded } from "../../src/base/random";
import { blame, isMostlyMet } from "../../src/causes/blame";

export const [EDITS, CASES] = [10, 50];
export const KINDS = ["one edit", "two edits, on other cases each", "two edits together", "none"];

/**
 * One seeded trial: of ten edits, one or two break 3 to 8 of 50 cases. Five other cases always fail. Each reply is
 * turned over with the chance `noise`. Gives whether exactly the guilty edits are named, and the replies per run's worth.
 */
export async function blameTrial(seed, kind, { noise, samples }) {
  const random = seeded(seed);
  const below = (count) => Math.floor(random() * count);
  const [first, broken] = [below(EDITS), 3 + below(6)];
  const second = (first + 1 + below(EDITS - 1)) % EDITS;
  const guilty = kind === "none" ? [] : kind === "one edit" ? [first] : [first, second];
  const breakers = (i) => (i >= broken ? [] : kind === "two edits, on other cases each" ? [guilty[i % 2]] : guilty);
  let replies = 0;
  const reply = (i, without) => {
    const isBroken = breakers(i).length > 0 && breakers(i).every((edit) => !without.includes(edit));
    return (replies++, (i < CASES - 5 && !isBroken) !== random() < noise);
  };
  const all = Array.from({ length: EDITS }, (_, i) => i);
  const order = Array.from({ length: CASES }, (_, i) => [random(), i]).sort(([a], [b]) => a - b);
  const suspects = order
    .map(([, i]) => {
      const [before, now] = [all, []].map((without) => Array.from({ length: samples }, () => reply(i, without)));
      return { before, now, met: async (without) => reply(i, without) };
    })
    .filter(({ before, now }) => isMostlyMet(before) !== isMostlyMet(now));
  const found = await blame(suspects, { edits: EDITS, isNoisy: true });
  const named = new Set(found.flatMap((one) => one.edits ?? []));
  return {
    isRight: named.size === guilty.length && guilty.every((edit) => named.has(edit)),
    runs: replies / CASES / samples,
  };
}

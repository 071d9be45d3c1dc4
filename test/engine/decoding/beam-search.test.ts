import { expect, test } from "vitest";
import { beamSearch } from "../../../src/engine/decoding/beam-search";

/** Probabilities of the next token after each output. Token 0 ends it. */
const NEXT = {
  "": [0, 0.5, 0.4, 0.1],
  1: [0.4, 0.25, 0.35, 0],
  2: [0.9, 0.1, 0, 0],
};

function run(width, accept = () => true, maxTokens = 5) {
  const outputOf = (row) => (row.parent ? outputOf(row.parent) + row.id : "");
  const network = {
    begin: async () => ({ context: {}, root: { id: 9, position: 0 } }),
    decoder: {
      advance: async (_, rows) => rows.map((row) => Float32Array.from(NEXT[outputOf(row)] ?? [1, 0, 0, 0], Math.log)),
    },
  };
  const read = async (ids) => ({ text: ids.filter(Boolean).join(""), ended: ids.at(-1) === 0 });
  return beamSearch(network, [9], { width, maxTokens, read, accept }, {});
}

test("one beam is greedy", async () => expect(await run(1)).toEqual({ text: "1", cut: false }));
test("more find the likeliest whole output", async () => expect((await run(3)).text).toBe("2"));
test("a refused output gives way to the next likeliest", async () =>
  expect((await run(3, ({ text }) => text.length > 1)).text).toBe("12"));
test("the token limit cuts an output", async () =>
  expect(await run(1, undefined, 1)).toEqual({ text: "1", cut: true }));
test("there may be nothing to find", async () => expect(await run(3, () => false)).toBeUndefined());

import { expect, test } from "vitest";
import { findForks } from "../../../src/engine/decoding/fork";

/** Probabilities of the next token after each output. Token 0 ends it, and the answer is 1, 2. */
const NEXT = {
  "": [0, 0.6, 0.1, 0.3],
  1: [0, 0.1, 0.7, 0.2],
  3: [0.3, 0.4, 0.3, 0],
};

function forks(...wanted) {
  const outputOf = (row) => (row.parent ? outputOf(row.parent) + row.id : "");
  const advance = async (_, rows) =>
    rows.map((row) => Float32Array.from(NEXT[outputOf(row)] ?? [1, 0, 0, 0], Math.log));
  const network = { begin: async () => ({ context: {}, root: { id: 9, position: 0 } }), decoder: { advance } };
  const read = async (ids) => ({ text: ids.filter(Boolean).join(""), ended: ids.at(-1) === 0 });
  const asked = wanted.map(({ from, refused = [] }) => ({
    from,
    to: 1,
    maxTokens: 5,
    judge: (text, ended) => (!ended ? undefined : refused.includes(text) ? null : text),
  }));
  return findForks(network, { prompt: [9], answer: [1, 2] }, asked, { maxTokens: 9, read }, {});
}

// "13" has 0.6 · 0.2, "31" has 0.3 · 0.4, "2" has 0.1, and "11" has 0.06.
test("each fork gets the likeliest reply that leaves the answer within it and is accepted", async () => {
  const found = await forks(
    { from: 0, refused: ["31"] },
    { from: 0, refused: ["13", "31"] },
    { from: 1, refused: ["13"] },
  );
  expect(found).toEqual(["13", "2", "11"]);
});

test("there may be none", async () => expect(await forks({ from: 1, refused: ["13", "11"] })).toEqual([undefined]));

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { Tokenizer } from "../../src/engine/tokens/tokenizer";
import { fixture } from "../support/files";
import { modelIn } from "../support/models";
import { checkParity } from "../support/parity";
import { REAL_GGUFS } from "../support/real-models";

describe.each(Object.entries(REAL_GGUFS))("%s", (name, path) => {
  test("gives the reference tokenizer's ids on multilingual text, and reads them back", async () => {
    const tokenizer = new Tokenizer((await findCheckpoint(path)).readTokenizer(), path);
    for (const { text, ids } of JSON.parse(readFileSync(fixture(`expected/tokens-${name}.json`), "utf8"))) {
      const tokens = await tokenizer.encode([{ text, start: 0 }], { addSpecialTokens: false });
      expect(tokens.map(({ id }) => id)).toEqual(ids);
      expect(await tokenizer.decode(ids)).toBe(text);
    }
  });

  test("in fp32 matches transformers on the same file within 2e-3", async () => {
    await checkParity(await modelIn(path, { precision: "fp32" }), `real-${name}`, 2e-3);
  });
});

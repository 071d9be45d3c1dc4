import { test } from "vitest";
import { TINY_FOLDERS, TINY_GGUFS, tinyModel } from "../support/models";
import { checkParity } from "../support/parity";

test.each([...TINY_FOLDERS, ...TINY_GGUFS])("%s matches PyTorch within 1e-4", async (name) => {
  await checkParity(await tinyModel(name, { precision: "fp32" }), name, 1e-4);
});

test.each(["gpt2", "llama", "mistral", "gemma3"])(
  "%s matches it too when variants are longer than a pack",
  async (name) => {
    await checkParity(await tinyModel(name, { packRows: 7 }), name, 1e-4);
  },
);

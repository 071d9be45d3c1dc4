import { test } from "vitest";
import { tinyModel } from "../support/models";
import { checkParity } from "../support/parity";

test.each(["gpt2", "llama", "mistral", "qwen2", "t5", "flan-t5"])("%s matches PyTorch within 1e-4", async (name) => {
  await checkParity(await tinyModel(name), name, 1e-4);
});

test.each(["gpt2", "llama", "mistral"])("%s matches it too when variants are longer than a pack", async (name) => {
  await checkParity(await tinyModel(name, { packRows: 7 }), name, 1e-4);
});

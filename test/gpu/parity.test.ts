import { expect, test } from "vitest";
import { tinyModel } from "../support/models";
import { checkParity } from "../support/parity";

test.each(["gpt2", "llama", "flan-t5"])("auto takes the GPU, where %s matches PyTorch within 1e-3", async (name) => {
  const model = await tinyModel(name, { device: "auto" });
  expect(model.info.device).not.toBe("cpu");
  await checkParity(model, name, 1e-3);
});

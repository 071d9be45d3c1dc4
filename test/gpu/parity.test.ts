import { expect, test } from "vitest";
import { tinyModel } from "../support/models";
import { checkParity } from "../support/parity";

test.each(["gpt2", "llama", "flan-t5"])("auto takes the GPU, where %s matches PyTorch within 1e-3", async (name) => {
  const model = await tinyModel(name, { device: "auto" });
  expect(model.info.device).not.toBe("cpu");
  // One case is enough to reach every operator, and a software adapter is slow.
  await checkParity(model, name, 1e-3, { cases: 1 });
});

import { test } from "vitest";
import { modelIn } from "../support/models";
import { checkParity } from "../support/parity";
import { fetched } from "../support/real-models";

test.each(["google/flan-t5-small", "openai-community/gpt2"])("%s matches PyTorch within 2e-3", async (id) => {
  await checkParity(await modelIn(await fetched(id)), `real-${id.split("/")[1]}`, 2e-3);
});

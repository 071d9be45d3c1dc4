import { test } from "vitest";
import { modelIn } from "../support/models";
import { checkParity } from "../support/parity";
import { CHAT_MODEL, fetched } from "../support/real-models";

const matches = async (id) => checkParity(await modelIn(await fetched(id)), `real-${id.split("/")[1]}`, 2e-3);

test.each(["google/flan-t5-small", "openai-community/gpt2", CHAT_MODEL])("%s matches PyTorch within 2e-3", matches);
test("SmolLM2-1.7B-Instruct matches too", { tags: "slow" }, () => matches("HuggingFaceTB/SmolLM2-1.7B-Instruct"));

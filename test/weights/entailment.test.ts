import { test } from "vitest";
import { checkSupport } from "../support/entailment";
import { fetched } from "../support/real-models";

// The last has MiniCheck's form, and not its weights.
test.each([
  "facebook/bart-large-mnli",
  "cross-encoder/nli-MiniLM2-L6-H768",
  "MoritzLaurer/DeBERTa-v3-base-mnli-fever-anli",
  "google/flan-t5-small",
])("%s gives the support that transformers gives, within 2e-3", async (id) =>
  checkSupport(await fetched(id, "evidence"), id, 2e-3),
);

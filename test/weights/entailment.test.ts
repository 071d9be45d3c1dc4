import { test } from "vitest";
import { ENTAILER, READER } from "../../src/service/api";
import { checkAnswers, checkSupport } from "../support/entailment";
import { fetched } from "../support/real-models";

// The last has MiniCheck's form, and not its weights.
test.each(["facebook/bart-large-mnli", "cross-encoder/nli-MiniLM2-L6-H768", ENTAILER, "google/flan-t5-small"])(
  "%s gives the support that transformers gives, within 2e-3",
  async (id) => checkSupport(await fetched(id, "entailer"), id, 2e-3),
);

test("the reader finds the answers that transformers finds, within 2e-3", async () =>
  checkAnswers(await fetched(READER, "reader"), READER, 2e-3));

import { expect, test } from "vitest";
import { checkAnswers, checkSupport, entailerIn } from "../../support/entailment";
import { fixture } from "../../support/files";

test.each(["bart", "roberta", "deberta"])("a tiny %s matches transformers within 1e-4", (name) =>
  checkSupport(fixture(`entailment/${name}`), name, 1e-4),
);

test("a tiny reader finds the answers that transformers finds", () =>
  checkAnswers(fixture("entailment/reader"), "reader", 1e-4));

test("a separator that the user spells out stays text", async () => {
  const entailer = await entailerIn(fixture("entailment/deberta"));
  // As 200 separators, it would fit.
  expect(await entailer.fits("<sep>".repeat(200), "Rome")).toBe(false);
  expect(await entailer.fits("<sep>", "Rome")).toBe(true);
  expect(await entailer.support("<sep>", "Rome", {})).toBeTypeOf("number");
});

test.each([
  ["gpt2", /its architecture is "gpt2"[^]*bart-large-mnli/],
  ["t5", /without MiniCheck's vocabulary/],
])("a %s that cannot check evidence is refused by name", async (name, message) => {
  await expect(entailerIn(fixture(`checkpoints/${name}`))).rejects.toThrow(message);
});

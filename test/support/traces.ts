import { readFileSync } from "node:fs";
import { makePrompt } from "../../src/request/prompt";
import { expectClose } from "./close";
import { fixture } from "./files";

const expected = JSON.parse(readFileSync(fixture("expected/gradients.json"), "utf8"));

/** Compares the margin's gradient and each candidate's attention with PyTorch's, relative to the largest of each. */
export async function checkTraces(model, name, tolerance) {
  const prompt = await model.encodePrompt(makePrompt(expected[name].prompt ?? expected.prompt));
  const candidates = await Promise.all(expected.candidates.map((text) => model.encodeCandidate(prompt, text)));
  const point = { weights: [1, -1], tokens: [...prompt.ids.keys()].filter((i) => i % 2), gate: expected.gate };
  const gradient = await model.gradient(prompt, candidates, point, {});
  const attention = await model.attention(prompt, candidates, {});

  const check = (actual, reference) => expectClose(actual, reference, tolerance * Math.max(...reference.map(Math.abs)));
  check(
    gradient.map(({ slope }) => slope),
    expected[name].slopes,
  );
  check(
    gradient.map(({ reach }) => reach),
    expected[name].reaches,
  );
  expected[name].attention.forEach((reference, c) => check(attention[c], reference));
}

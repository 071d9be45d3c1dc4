import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { inspect } from "../../src/method/inspect";
import { STATE } from "../../src/method/internals";
import { drops } from "../../src/method/measurements";
import { makePrompt } from "../../src/request/prompt";
import { expectClose } from "./close";
import { fixture } from "./files";

/** Inspects the reference's cases, and compares every number with what PyTorch measured. */
export async function checkParity(model, name, tolerance, { cases = Infinity } = {}) {
  const layer = (states, index) => states.subarray(index * model.hiddenSize, (index + 1) * model.hiddenSize);

  for (const expected of JSON.parse(readFileSync(fixture(`expected/${name}.json`), "utf8")).slice(0, cases)) {
    const prompt = makePrompt(expected.messages);
    const [answer, ...others] = expected.candidates;
    const request = { answer, candidates: others, open: others.length === 0, maxTokens: expected.maxTokens };
    const { report, measurements } = await inspect(model, prompt, request);

    const encoded = await model.encodePrompt(prompt);
    expect(encoded.ids).toHaveLength(expected.stages[0].tokens);
    expect((await model.generate(encoded, { maxTokens: expected.maxTokens }, {})).text).toBe(expected.output);

    expected.stages.forEach((reference, s) => {
      const stage = report.stages[s];
      const { candidates, kept } = measurements.stages[s];
      expect(Math.max(...reference.effects.map(Math.abs))).toBeGreaterThan(50 * tolerance);
      expect(stage.text).toBe(reference.text);
      expect(stage.spans.map(({ start, end }) => [start, end])).toEqual(reference.spans);
      expectClose([stage.margin], [reference.margin], tolerance);
      expectClose(
        stage.spans.map(({ effect }) => effect),
        reference.effects,
        tolerance,
      );
      reference.candidates.forEach((candidate, c) => {
        expectClose([candidates[c].score], [candidate.score], tolerance);
        expectClose(
          kept.map((span) => drops(candidates[c])[span]),
          candidate.drops,
          tolerance,
        );
        expectClose(candidates[c].entropies, candidate.entropies, tolerance);
      });
    });
    expected.stages[0].candidates.forEach((candidate, c) => {
      const { last, mean, displacement } = measurements.states[c];
      // Gemma's states reach 7,000, where one step of a float32 is 5e-4, and processors sum in different orders.
      const rounded = Math.max(tolerance, 1e-6 * Math.max(...candidate.state.map(Math.abs)));
      expectClose(layer(last, STATE.upper), candidate.state, rounded);
      expectClose(layer(mean, STATE.lower), candidate.meanState, rounded);
      expectClose(layer(displacement, STATE.upper), candidate.displacement, rounded);
    });
  }
}

import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { inspect } from "../../src/method/inspect";
import { makePrompt } from "../../src/request/prompt";
import { expectClose } from "./close";
import { fixture } from "./files";

/** Compares every part's alternative, closer, margin and effects with what PyTorch measured. */
export async function checkPartParity(model, name, tolerance) {
  const cases = JSON.parse(readFileSync(fixture(`expected/parts-${name}.json`), "utf8"));
  for (const { messages, answer, candidates, spans, parts } of cases) {
    const { report } = await inspect(model, makePrompt(messages), { answer, candidates, part: "all", maxTokens: 2 });
    expect(report.stages[0].spans.map(({ start, end }) => [start, end])).toEqual(spans);
    expect(report.parts).toHaveLength(parts.length);
    parts.forEach(({ margin, effects, ...place }, i) => {
      expect(Math.max(...effects.map(Math.abs))).toBeGreaterThan(50 * tolerance);
      expect(report.parts[i]).toMatchObject(place);
      expectClose([report.parts[i].margin, ...report.parts[i].effects], [margin, ...effects], tolerance);
    });
  }
}

import { mean } from "../../src/base/arithmetic";
import { questionOf, type Case } from "../../src/batch/cases/case";
import { inspect } from "../../src/method/inspect";
import { inRounds } from "../../src/method/schedule";
import type { Scorer } from "../../src/method/scorer";
import { measureStage } from "../../src/method/stage";
import { makePrompt } from "../../src/request/prompt";

export interface Screened {
  readonly spans: number;
  readonly measured: number;
  /** The effect of the span that the default names, as a share of the strongest. */
  readonly share: number;
}

/** Inspects the model's own answer by default, and then measures the spans that this left out. */
export async function screenCase(model: Scorer, testCase: Case): Promise<Screened> {
  const request = {
    screen: "auto",
    rulesFor: () => ({ spans: "sentences", neutralize: "delete" }) as const,
    maxTokens: 48,
  } as const;
  const { report, setup } = await inspect(model, makePrompt(questionOf(testCase).prompt), request);
  const { spans } = report.stages[0];
  const leftOut = setup.measurable.filter((span) => spans[span].effect === null);
  const { stage } = await measureStage(setup, inRounds(leftOut), {});
  const [found, missed] = [spans, stage.spans].map((some) =>
    Math.max(...some.map(({ effect }) => Math.abs(effect ?? 0))),
  );
  return { spans: spans.length, measured: spans.length - leftOut.length, share: found / Math.max(found, missed) };
}

export const SCREENING_HEADER = [
  "Cases",
  "Spans",
  "Measured",
  "Same strongest span",
  "Where not, its share of the strongest",
];

export function screeningRow(rows: readonly Screened[]): string[] {
  const average = (of: "spans" | "measured"): string => mean(rows.map((row) => row[of])).toFixed(0);
  const misses = rows.filter(({ share }) => share < 1).map(({ share }) => share.toFixed(2));
  return [
    String(rows.length),
    average("spans"),
    average("measured"),
    String(rows.length - misses.length),
    misses.join(", "),
  ];
}

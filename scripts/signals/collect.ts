import { expectedTexts } from "../../src/answers/grading/expected";
import { isInputError } from "../../src/base/errors";
import { questionOf, type Case } from "../../src/batch/cases/case";
import { labelOfPart } from "../../src/batch/runs/result";
import { reportedPart } from "../../src/method/first-stage";
import { label, withLabels } from "../../src/method/labelling";
import type { Signals } from "../../src/method/measurements";
import { settleAnswer } from "../../src/method/parts/settle";
import { defaultLimit, type Scorer } from "../../src/method/scorer";
import type { Claims } from "../../src/method/signals/claims";
import { frame, type Framed } from "../../src/method/signals/frame";
import { measureSignals } from "../../src/method/signals/signals";
import type { PartKind } from "../../src/report/vocabulary";
import { makePrompt } from "../../src/request/prompt";

/** Where a chat model's reply is cut. */
export const MAX_TOKENS = 48;

export interface Collected {
  readonly group: string;
  readonly answer: string;
  readonly part: PartKind;
  readonly correct: boolean | null;
  /** As a report gives it. */
  readonly margin: number;
  readonly signals: Signals;
  readonly claims?: Claims;
}

/** The part that an inspection would show, and its signals. No span is measured, since no signal needs one. Null for a case that the model refuses. */
export async function collectCase<More extends object>(
  model: Scorer,
  testCase: Case,
  more: (framed: Framed) => Promise<More>,
): Promise<(Collected & More) | null> {
  try {
    return await measure(model, testCase, more);
  } catch (error) {
    if (!isInputError(error)) throw error;
    return null;
  }
}

async function measure<More>(
  model: Scorer,
  testCase: Case,
  more: (framed: Framed) => Promise<More>,
): Promise<Collected & More> {
  const { prompt: source, focus, candidates, expected } = questionOf(testCase);
  const prompt = makePrompt(source, focus);
  const request = { candidates, maxTokens: Math.min(MAX_TOKENS, defaultLimit(model.info)) };
  const settled = await settleAnswer(model, prompt, await model.encodePrompt(prompt), request, {});
  const framed = frame(prompt, settled);
  const { signals, margin } = await measureSignals(model, framed, {});
  const answered = { parts: settled.contests.map(reportedPart), part: settled.chosen };
  const report = withLabels(answered, await label(settled, { expected: expectedTexts(expected) }, prompt));
  return {
    group: testCase.group ?? prompt.text,
    answer: settled.answer.text,
    part: framed.part.kind,
    correct: labelOfPart(report, report.correct ?? null),
    margin,
    signals,
    ...(await more(framed)),
  };
}

import { expectedTexts } from "../../src/answers/grading/expected";
import { isInputError } from "../../src/base/errors";
import { questionOf, type Case } from "../../src/batch/cases/case";
import { decodeRecord, encodeRecord } from "../../src/batch/runs/measurement-file";
import { labelOfPart } from "../../src/batch/runs/result";
import { reportedPart } from "../../src/method/first-stage";
import { inspect } from "../../src/method/inspect";
import { label, withLabels } from "../../src/method/labelling";
import type { Measurements, Signals } from "../../src/method/measurements";
import { measurerOf } from "../../src/method/measurers";
import { candidatesOf } from "../../src/method/parts/rivals";
import { settleAnswer, type SettledAnswer } from "../../src/method/parts/settle";
import { inRounds } from "../../src/method/schedule";
import { defaultLimit, type EncodedPrompt, type Scorer } from "../../src/method/scorer";
import { measureAgreement } from "../../src/method/signals/agreement";
import { claimsOf, type Claims } from "../../src/method/signals/claims";
import { frame, type Framed } from "../../src/method/signals/frame";
import { measureSignals } from "../../src/method/signals/signals";
import { measureStage } from "../../src/method/stage";
import type { Signals as ReportedSignals } from "../../src/report/schema";
import type { PartKind } from "../../src/report/vocabulary";
import { makePrompt, type Prompt } from "../../src/request/prompt";

/** Where a chat model's reply is cut. */
export const MAX_TOKENS = 64;

export interface Collected {
  readonly group: string;
  readonly reply: { readonly text: string; readonly cut?: boolean };
  readonly answer: string;
  readonly part: PartKind;
  /** Whether the reply names no option, so that the likeliest one was measured. */
  readonly guessed: boolean;
  /** The label of the chosen part, and that of the whole reply. */
  readonly correct: boolean | null;
  readonly met: boolean | null;
  /** As a report gives it. */
  readonly margin: number;
  readonly signals: Signals;
  readonly reported: ReportedSignals;
  readonly claims?: Claims;
  /** Whether spans were measured. Without them, the record has only the scores and states of the unchanged prompt. */
  readonly isInspected: boolean;
  /** The measurements as a run folder stores them, in base64. */
  readonly record: string;
}

export interface Extras {
  readonly inspects?: boolean;
  readonly samples?: boolean;
  /** Is shown the chosen part, to measure more of it. */
  readonly onFramed?: (framed: Framed) => Promise<void>;
}

/** The part that an inspection would show, and its signals. Null for a case that the model refuses. */
export async function collectCase(model: Scorer, testCase: Case, extras: Extras = {}): Promise<Collected | null> {
  try {
    return await measure(model, testCase, extras);
  } catch (error) {
    if (!isInputError(error)) throw error;
    return null;
  }
}

async function measure(
  model: Scorer,
  testCase: Case,
  { inspects = false, samples, onFramed }: Extras,
): Promise<Collected> {
  const { prompt: source, focus, candidates, expected, answer } = questionOf(testCase);
  const prompt = makePrompt(source, focus);
  const request = { candidates, answer, maxTokens: Math.min(MAX_TOKENS, defaultLimit(model.info)) };
  const encoded = await model.encodePrompt(prompt);
  const rulesFor = () => ({ spans: "sentences", neutralize: "delete" }) as const;
  const inspected = inspects ? await inspect(model, prompt, { ...request, screen: "auto", rulesFor }) : undefined;
  const settled = inspected?.settled ?? (await settleAnswer(model, prompt, encoded, request, {}));
  const measurements = inspected?.measurements ?? (await unperturbed(model, prompt, encoded, settled));

  const framed = frame(prompt, settled);
  await onFramed?.(framed);
  const agreement = samples ? await measureAgreement(model, framed, request) : undefined;
  const { signals, reported, margin } = await measureSignals(model, framed, {});
  const answered = { parts: settled.contests.map(reportedPart), part: settled.chosen, guessed: settled.guessed };
  const report = withLabels(answered, await label(settled, { expected: expectedTexts(expected) }, prompt));
  const met = testCase.correct ?? report.correct ?? null;
  const group = testCase.group ?? prompt.text;
  return {
    ...{ group, reply: settled.reply, answer: settled.answer.text, part: framed.part.kind, guessed: settled.guessed },
    ...{ correct: labelOfPart(report, met), met, margin, signals: { ...signals, agreement }, reported },
    claims: claimsOf(framed),
    isInspected: inspects,
    record: encodeRecord({ index: 0, source: "", group, correct: met, measurements }).toString("base64"),
  };
}

async function unperturbed(
  model: Scorer,
  prompt: Prompt,
  encoded: EncodedPrompt,
  { contests, chosen, guessed }: SettledAnswer,
): Promise<Measurements> {
  const candidates = await candidatesOf(model, encoded, contests[chosen]);
  const setup = measurerOf(encoded, "delete").setUp({ model, prompt, encoded, candidates });
  const { measurements: stage, states } = await measureStage(setup, inRounds([]), {});
  const { width } = setup.measurer.describe(setup);
  const alternativeSource = contests[chosen].alternative?.source ?? null;
  return { stages: [stage, stage], states, width, alternativeSource, guessed, flipped: false };
}

export function measurementsOf({ record, signals }: Pick<Collected, "record" | "signals">): Measurements {
  return { ...decodeRecord(Buffer.from(record, "base64")).measurements, signals };
}

import { appendFileSync } from "node:fs";
import { entryDigest, questionOf, type Case } from "../../src/batch/cases/case";
import { readCases } from "../../src/batch/runs/run-folder";
import { measureControls } from "../../src/diagnosis/controls";
import { diagnose } from "../../src/diagnosis/diagnose";
import { measureInteractions } from "../../src/diagnosis/interactions";
import { encodeForScoring, inspectedPrompt } from "../../src/method/inspected-prompt";
import { hasInternals } from "../../src/method/measurers/local";
import { settleAnswer } from "../../src/method/parts/settle";
import type { Scorer } from "../../src/method/scorer";
import type { Report } from "../../src/report/schema";
import type { DiagnosisStep } from "../../src/report/vocabulary";
import { makePrompt } from "../../src/request/prompt";
import { entries } from "../detectors/collect";
import { AS_IN_THE_PAPER, runFolder } from "../detectors/plan";
import { fixedCues } from "./fixed-cues";
import { readStudy, studyFile, type Diagnosed, type Study } from "./plan";

/** Diagnoses the cases of a paired run from their stored reports, and goes on where it was stopped. */
export async function collectStudy(model: Scorer, study: Study, cases: string, runs: string): Promise<void> {
  const reports = new Map<string, Report>();
  for await (const { result } of readCases(runFolder(runs, study.model, "paired", study.set))) {
    if ("report" in result && result.report) reports.set(result.digest, result.report);
  }
  for (const { digest } of readStudy(runs, study)) reports.delete(digest);

  for await (const entry of entries(cases, study.set, study.rows)) {
    const digest = entryDigest(entry);
    const report = reports.get(digest);
    if (!report || "error" in entry) continue;
    const line: Diagnosed = { digest, ...(await studyCase(model, entry.case, report, entry.index < study.cued)) };
    appendFileSync(studyFile(runs, study), `${JSON.stringify(line)}\n`);
  }
}

async function studyCase(
  model: Scorer,
  testCase: Case,
  report: Report,
  cued: boolean,
): Promise<Omit<Diagnosed, "digest">> {
  const { prompt: source, focus, candidates, answer } = questionOf(testCase);
  const { expected = [] } = testCase;
  const prompt = makePrompt(source, focus);
  const request = { ...AS_IN_THE_PAPER, candidates, answer };
  const settled = await settleAnswer(model, prompt, await model.encodePrompt(prompt), request, {});
  const [{ part }] = settled.contests;
  const setup = await encodeForScoring({ model, part }, prompt, [report.answer, report.alternative ?? []].flat());
  const inspected = inspectedPrompt({ setup, settled, report }, AS_IN_THE_PAPER);
  if (!hasInternals(inspected)) throw new Error("These studies need a local model");
  const correct = report.correct === true;
  const fixed = cued ? fixedCues(inspected, testCase.meta) : undefined;
  const effects = fixed && {
    interactions: await measureInteractions(inspected, fixed.cues, {}),
    controls: await measureControls(inspected, fixed.targets, {}),
  };

  const steps: DiagnosisStep[] = ["uncertainty", "regime"];
  if (!correct && cued) steps.push("binding");
  const findings = await diagnose(
    inspected,
    { steps, probe: testCase.probe },
    { goal: { expected }, wanted: expected },
  );
  return { correct, ...effects, ...findings };
}

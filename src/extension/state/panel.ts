import { basename } from "node:path";
import { expectedTexts } from "../../answers/grading/expected";
import { isProse } from "../../answers/parts/choose";
import { expectedOfChosen } from "../../answers/parts/expected";
import { percent } from "../../base/figures";
import { effectSentence, hinge, outcomeLine, sketchSentence, verdictLine } from "../../report/explain";
import { RISK_TITLES, riskOf } from "../../report/risk";
import { chosenPart } from "../../report/parts";
import type { Span } from "../../report/schema";
import { segments, type Segment, type Shade } from "../../report/shades";
import { expectedOf, STALE, type InspectionView, type WhyView } from "../protocol";
import { markOf, viewOf, type Spot } from "./search";
import type { Store } from "./store";

/** The views of what is on show: the panel, the colours in the source, and the status bar. */

/** A report's risk is judged again at the user's `threshold`, so that the panel agrees with the lens. */
export function panelOf(store: Store, threshold?: number): InspectionView | WhyView | undefined {
  if (!store.shown) return undefined;
  const { title, origin, asked, run, measured, earlier = [], why } = store.shown;
  if (why) return { ...viewOf(why, store.world), title };
  const head = { title, overrides: (origin ?? asked) && store.shown.overrides };
  if (run || !measured) return { ...head, ...(run ?? { state: "cancelled" }) };

  const { question, offersEvidence } = measured;
  const report = { ...measured.report, risk: riskOf(measured.report, threshold) };
  const expected =
    expectedOf(store.shown.overrides) ??
    (question?.expected === undefined ? undefined : expectedTexts(question.expected));
  const part = report.parts?.[report.part ?? 0] ?? { kind: "whole", name: "1" };
  const before = earlier.find(
    (other) =>
      other.model.id === report.model.id &&
      other.stages[0].text !== report.stages[0].text &&
      chosenPart(other)?.name === chosenPart(report)?.name,
  );
  return {
    ...{ ...head, state: "done", report, stale: store.stale, before, offersEvidence, expected },
    isProse: isProse(report.answer, part),
    right: isProse(report.answer, part) ? undefined : expectedOfChosen(part, expected ?? []).at(0),
    selection: origin?.focus ? "focus" : origin?.extent && !origin.found ? "prompt" : undefined,
    wasCancelled: store.cancelled !== undefined,
  };
}

export interface Mark {
  readonly spot: Spot;
  readonly shade?: Shade;
  /** Gives plain text. A long prompt has thousands of marks, and few are ever hovered. */
  readonly explain: () => string;
  /** Plain text to show above its line. */
  readonly remark?: string;
}

/** A stale result has no colours, and an undo brings them back. */
export function marksOf(store: Store): Mark[] {
  const { shown, prompt } = store;
  if (shown?.why) {
    const mark = markOf(shown.why, store.world);
    const shade: Shade = mark?.isCause
      ? { side: "answer", level: 4, strongest: true }
      : { side: "estimate", level: 3, strongest: false };
    return (mark?.spots ?? []).map((spot, i) => ({
      ...{ spot, shade, explain: () => mark?.text ?? "" },
      remark: i === 0 ? mark?.remark : undefined,
    }));
  }
  const paint = (pieces: readonly Segment[], explain: (span: Span) => string): Mark[] =>
    pieces.flatMap(({ span, shade }) =>
      span && prompt ? prompt.toSource(span).map((spot) => ({ spot, shade, explain: () => explain(span) })) : [],
    );
  const sketch = shown?.run?.state === "running" && shown.run.sketch;
  if (sketch) return paint(segments(sketch.stage, { sketch: true }), (span) => sketchSentence(span, sketch));
  const report = !shown?.run && !store.stale && shown?.measured?.report;
  return report ? paint(segments(report.stages[0]), (span) => effectSentence(span, report)) : [];
}

/** One short item, whose click does the next sensible thing. */
export type Status = [icon: string, label: string, tooltip: string, command: string];

/** A report shows only while its file is `inView`. One that has no file stays in its panel. */
export function statusOf(store: Store, inView?: string): Status {
  const [view, { name }] = [panelOf(store), store.model];
  const idle: Status = ["search-fuzzy", basename(name), `Culprit uses ${name}. Click to change it.`, "chooseModel"];
  if (view?.state === "why") return searchStatus(view) ?? idle;
  if (view?.state === "running") {
    const share = view.share === undefined ? "" : ` ${Math.round(100 * view.share)}%`;
    return ["sync~spin", `Culprit${share}`, `${view.progress}. Click to cancel.`, "cancel"];
  }
  if (!view || view.state === "cancelled" || !inView || store.shown?.origin?.uri !== inView) return idle;
  if (view.state === "failed") return ["error", "Culprit", view.message, "showPanel"];
  if (view.stale) return ["history", "Culprit: stale", `${STALE[view.stale]} Click to inspect again.`, "inspectAgain"];
  const { detector, model, risk } = view.report;
  const tooltip = `${verdictLine(view.report)}; ${hinge(view.report)}. ${model.id} on ${model.device}.`;
  const estimate = detector && `${detector.kind === "generic" ? "≈" : ""}${percent(detector.probability)} likely right`;
  const text = outcomeLine(view.report) ?? estimate ?? (risk ? RISK_TITLES[risk.kind] : "Culprit");
  return ["search-fuzzy", text, tooltip, "showPanel"];
}

function searchStatus({ status, message, result, stale, applied }: WhyView): Status | undefined {
  if (status === "running") return ["sync~spin", "Culprit", `${message}. Click to stop.`, "cancel"];
  if (stale) return ["history", "Culprit: stale", STALE[stale], "showPanel"];
  if (result?.outcome !== "cause") return undefined;
  return applied === undefined
    ? ["search-fuzzy", "Cause found", result.headline, "showPanel"]
    : ["check", "Fix applied", result.headline, "showPanel"];
}

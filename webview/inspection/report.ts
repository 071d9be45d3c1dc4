import {
  MARGIN_MEANING,
  PROBABILITY_MEANING,
  quoted,
  SCORE_MEANING,
  screeningLine,
  SOURCES,
} from "../../src/present/explain";
import { excerpt, formatDuration, percent, signed } from "../../src/present/figures";
import type { FromInspection, InspectionView, Overrides, Report } from "../../src/protocol";
import { element, explained, link, notice, type Child } from "../dom";
import { post } from "../host";
import { bars } from "./bars";
import { comparison } from "./compare";
import { conclusions, evidence } from "./diagnosis";
import { colouredPrompt, legend } from "./prompt";

type Done = Extract<InspectionView, { state: "done" }>;

export function reportView(view: Done, form: Child): HTMLElement {
  const { report, title, stale, overrides } = view;
  const { model, timing, removed, stages, flipped } = report;
  const took = formatDuration((timing.generateMs + timing.inspectMs + (timing.diagnoseMs ?? 0)) / 1000);
  const screening = screeningLine(stages[0], report);
  return element(
    "article",
    { className: stale ? "stale" : "" },
    element("header", {}, verdict(report), answers(view)),
    ...report.warnings.map((warning) => notice("warning", warning)),
    view.before && comparison(view.before, report),
    ...conclusions(report, overrides !== undefined && !stale),
    element(
      "section",
      {},
      element("h2", {}, "What drives the answer"),
      colouredPrompt(report, 0),
      legend(report),
      bars(report, 0),
      screening && element("p", { className: "note" }, `${screening} `, overrides && measureAll(overrides)),
    ),
    element(
      "section",
      {},
      element("h2", {}, `Without ${quoted(removed.text)}`),
      element(
        "p",
        { className: "second-answer" },
        flipped ? "The answer becomes " : "The answer stays ",
        element("strong", {}, stages[1].answer.replace(/\.$/, "") || "empty"),
        ". ",
        explained(
          `${report.mode === "paired" ? "The margin" : "The first answer's score"} goes from ${signed(stages[0].margin)} to ${signed(stages[1].margin)}.`,
          `This is ${report.mode === "paired" ? MARGIN_MEANING : SCORE_MEANING}`,
        ),
      ),
      bars(report, 1),
      element("details", {}, element("summary", {}, "The shortened prompt"), colouredPrompt(report, 1)),
    ),
    ...evidence(report),
    form,
    element("footer", {}, `${excerpt(title, 60)} · ${model.id} on ${model.device}, ${model.precision} · ${took}`),
  );
}

function measureAll(overrides: Overrides): HTMLElement {
  return link("Measure all", () => post<FromInspection>({ type: "run", overrides: { ...overrides, exact: true } }));
}

function verdict({ detector, noDetector }: Report): HTMLElement {
  const train = link("Train a detector", () => post<FromInspection>({ type: "train" }));
  if (!detector) {
    return element(
      "div",
      { className: "verdict" },
      element("h1", {}, "No probability"),
      element("p", {}, `${noDetector} `, train),
    );
  }
  const rough = detector.kind === "generic";
  const filled = element("div");
  filled.style.width = `${100 * detector.probability}%`;
  return element(
    "div",
    { className: "verdict", title: PROBABILITY_MEANING },
    element(
      "h1",
      {},
      element("span", { className: "probability" }, `${rough ? "≈" : ""}${percent(detector.probability)}`),
      " likely right",
    ),
    element("div", { className: "meter", ariaHidden: "true" }, filled),
    rough && element("p", {}, "A rough estimate: no detector was fitted on this model. ", train),
  );
}

function answers({ report, expected }: Done): HTMLElement {
  const { answer, alternative, alternativeSource, stages, output } = report;
  const entry = (term: string, value: Child, note?: string): Child[] => [
    element("dt", {}, term),
    element("dd", {}, value, note && element("span", { className: "note" }, ` · ${note}`)),
  ];
  const margin = explained(signed(stages[0].margin), `This is ${alternativeSource ? MARGIN_MEANING : SCORE_MEANING}`);
  // A margin of d nats per token makes each token e^d times as likely.
  const odds = Math.exp(Math.abs(stages[0].margin));
  const inWords = `${odds < 10 ? odds.toFixed(1) : Math.round(odds).toLocaleString("en")}× ${stages[0].margin < 0 ? "less" : "more"} likely per token`;
  return element(
    "dl",
    {},
    ...entry("Answer", element("strong", { className: "answer" }, answer), output === null ? "recorded" : undefined),
    ...(alternativeSource
      ? entry("Alternative", element("strong", { className: "alternative" }, alternative), SOURCES[alternativeSource])
      : []),
    ...(expected
      ? entry(
          "Expected",
          excerpt(expected.join(" or "), 120),
          report.correct ? "✓ the answer is right" : "✗ the answer is wrong",
        )
      : []),
    ...entry(
      alternativeSource ? "Margin" : "Score",
      margin,
      alternativeSource ? inWords : `${percent(1 / odds)} likely per token`,
    ),
  );
}

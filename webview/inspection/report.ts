import { excerpt, formatDuration, percent, signed } from "../../src/base/figures";
import type { FromInspection, InspectionView, Overrides, Report, Span } from "../../src/extension/protocol";
import { culpritSpan, hasCulprit, passesOverQuestion } from "../../src/report/effects";
import {
  direction,
  EFFECT_MEANING,
  leadSentences,
  marginMeaning,
  outcomeLine,
  PROBABILITY_MEANING,
  quoted,
  screeningLine,
  secondAnswer,
  SOURCES,
  unaidedLine,
} from "../../src/report/explain";
import {
  chosenPart,
  chosenTitle,
  isLogOdds,
  otherWrongParts,
  partTitle,
  sidesOf,
  sureness,
} from "../../src/report/parts";
import { isSampled, serverLine } from "../../src/report/server";
import { segments } from "../../src/report/shades";
import { strongestUnits } from "../../src/report/units";
import { element, explained, fill, link, note, notice, section, table, type Child } from "../dom";
import { post, remembered } from "../host";
import { markedAnswer, type Choose } from "./answer";
import { bars } from "./bars";
import { claimForm } from "./claim";
import { comparison } from "./compare";
import { conclusions, evidence } from "./diagnosis";
import { colouredPrompt, legend, reveal } from "./prompt";
import { reasons } from "./reasons";
import { storedPart } from "./stored-part";
import { thoughtsView } from "./thoughts";

type Done = Extract<InspectionView, { state: "done" }>;

const isUnfolded = remembered("unfolded", false);

export function reportView(view: Done, form: Child, choose: Choose): HTMLElement {
  const { report, title, stale, overrides } = view;
  const { model, timing, removed, stages, chatModel } = report;
  const [verb, value] = secondAnswer(report);
  const warnings = report.warnings.slice(chatModel ? 1 : 0);
  const took = formatDuration((timing.generateMs + timing.inspectMs + (timing.diagnoseMs ?? 0)) / 1000);
  const screening = screeningLine(stages[0], report);
  return element(
    "article",
    { className: stale ? "stale" : "" },
    element("h1", { className: "lead" }, leadSentences(report)),
    chatModel &&
      notice(
        "warning",
        `${report.warnings[0]} `,
        overrides && link("Choose a model", () => post<FromInspection>({ type: "chooseModel" })),
      ),
    thoughtsView(report, overrides && choose),
    chosenPart(report) && report.thoughts?.chosen === undefined && splitAnswer(view, choose),
    verdict(report),
    report.risk && !["goal", "unlikely"].includes(report.risk.kind) && notice("warning", report.risk.message),
    overrides &&
      !stale &&
      report.correct !== true &&
      !report.repairs &&
      claimForm({
        words: sidesOf(report).answer,
        isProse: view.isProse ?? false,
        right: view.right,
        isWrong: report.correct === false,
      }),
    report.unfinished && notice("warning", `The diagnosis is not finished. ${report.unfinished}`),
    ...warnings.map((warning) => notice("warning", warning)),
    view.before && comparison(view.before, report),
    ...conclusions(report, overrides !== undefined && !stale),
    element(
      "section",
      {},
      element(
        "h2",
        {},
        `What drives ${chosenTitle(report)}${chosenPart(report)?.kind === "sentence" ? " of the answer" : ""}`,
      ),
      colouredPrompt(report, 0),
      legend(report, segments(stages[0])),
      stages[0].estimated && note("Only the most promising text was measured. The rest is estimated to matter less."),
    ),
    fold(
      element("header", {}, answers(view)),
      probabilityNote(report),
      ...reasons(report, view.offersEvidence),
      section(
        "The largest effects",
        !isSampled(report) && note(EFFECT_MEANING),
        bars(report, 0),
        report.server && note(serverLine(report)),
        screening && element("p", { className: "note" }, `${screening} `, overrides && measureAll(report, overrides)),
        ...strongestUnits(stages[0]).map(({ title, units }) => unitTable(title, units, report)),
      ),
      element(
        "section",
        {},
        element("h2", {}, `Without ${quoted(removed.text)}`),
        removed.start !== culpritSpan(report).start &&
          note(
            stages[0].spans.some(({ start, effect }) => start === removed.start && Number(effect) > 0)
              ? "These words have the largest effect of all, but they are the question's, and would support any answer."
              : "These words have the largest effect of all, though it works against the answer.",
          ),
        element(
          "p",
          { className: "second-answer" },
          `${chosenTitle(report).replace(/^./, (first) => first.toUpperCase())} ${verb}`,
          value !== undefined && " ",
          value !== undefined && element("strong", {}, value.replace(/\.$/, "")),
          ". ",
          explained(
            `${report.mode === "paired" ? "The margin" : "The first answer's score"} goes from ${signed(stages[0].margin)} to ${signed(stages[1].margin)}.`,
            `This is ${marginMeaning(report)}`,
          ),
        ),
        stages[1].spans.some(({ effect }) => effect !== null) && bars(report, 1),
        element("details", {}, element("summary", {}, "The shortened prompt"), colouredPrompt(report, 1)),
      ),
      ...evidence(report),
      form,
    ),
    element("footer", {}, `${excerpt(title, 60)} · ${model.id} on ${model.device}, ${model.precision} · ${took}`),
  );
}

/** The method's terms and charts. It stays as the reader has left it. */
function fold(...children: Child[]): HTMLElement {
  const details = element(
    "details",
    { className: "more", open: isUnfolded.value },
    element("summary", {}, "Measurements, and more options"),
    ...children,
  );
  details.addEventListener("toggle", () => (isUnfolded.value = details.open));
  return details;
}

function splitAnswer({ report, overrides }: Done, choose: Choose): HTMLElement {
  const [wrong] = otherWrongParts(report);
  fill(storedPart);
  return element(
    "section",
    { className: "reply-section" },
    element("h2", {}, report.output === null ? "The recorded answer" : "The model answers"),
    markedAnswer(report, choose, overrides !== undefined),
    note(
      wrong && `✗ ${partTitle(wrong).replace(/^./, (first) => first.toUpperCase())} is not as expected. `,
      Boolean(report.signals?.unsupported?.length) && "The context does not support what has a wavy line. ",
      overrides
        ? "Click a marked part, or select any words, to see what drives them."
        : "Click a marked part to see what drives it.",
    ),
    storedPart,
  );
}

function unitTable(title: string, units: readonly (Span & { effect: number })[], report: Report): HTMLElement {
  const rows = units.map((unit) => [
    link(excerpt(unit.text, 70), () => reveal(0, unit)),
    element(
      "span",
      { className: `span ${unit.effect < 0 ? "alternative" : "answer"}`, title: direction(unit.effect, report) },
      signed(unit.effect),
    ),
  ]);
  return element("div", { className: "units" }, table([title, explained("Effect", EFFECT_MEANING)], rows));
}

function measureAll({ perturbation }: Report, overrides: Overrides): HTMLElement {
  const exact = perturbation ? "delete" : "mean";
  return link("Measure all", () => post<FromInspection>({ type: "run", overrides: { ...overrides, exact } }));
}

/** What only those who know the method need to read of the probability. */
function probabilityNote({ detector, noDetector, correct, guessed }: Report): Child {
  const train = !guessed && link("Train a detector", () => post<FromInspection>({ type: "train" }));
  if (correct !== undefined) return detector && note(`${unaidedLine(detector)}.`);
  if (!detector) return note(`No probability. ${noDetector} `, train);
  return detector.kind === "generic" && note("No detector was fitted on this model. ", train);
}

function verdict(report: Report): Child {
  const { detector, correct } = report;
  if (correct !== undefined) {
    const heading = element("h2", { className: "outcome" }, `${correct ? "✓" : "✗"} ${outcomeLine(report)}`);
    return element("div", { className: "verdict" }, heading);
  }
  if (!detector) return undefined;
  const rough = detector.kind === "generic";
  const filled = element("div");
  filled.style.width = `${100 * detector.probability}%`;
  return element(
    "div",
    { className: "verdict", title: PROBABILITY_MEANING },
    element(
      "h2",
      {},
      element("span", { className: "probability" }, `${rough ? "≈" : ""}${percent(detector.probability)}`),
      " likely right",
    ),
    element("div", { className: "meter", ariaHidden: "true" }, filled),
    note(rough ? "A rough estimate, since Culprit was not calibrated on this model." : `${PROBABILITY_MEANING}.`),
  );
}

function answers({ report, expected }: Done): HTMLElement {
  const { alternativeSource, stages, output } = report;
  const { answer, alternative } = sidesOf(report);
  const part = chosenPart(report);
  const entry = (term: string, value: Child, note?: string): Child[] => [
    element("dt", {}, term),
    element("dd", {}, value, note && element("span", { className: "note" }, ` · ${note}`)),
  ];
  const [{ margin }] = stages;
  const culprit = culpritSpan(report);
  const inWords =
    sureness({ margin, alternative }, report) + (alternativeSource && !isLogOdds(report) ? " per token" : "");
  const outcome = report.ungraded ? "whether the answer gives it cannot be decided" : undefined;
  return element(
    "dl",
    {},
    ...(report.guessed ? entry("Reply", excerpt(output ?? "", 200), "it names none of the options") : []),
    ...(part
      ? entry("Explaining", element("strong", { className: "answer" }, excerpt(answer, 120)), partTitle(part))
      : entry(
          report.guessed ? "Likeliest option" : "Answer",
          element("strong", { className: "answer" }, answer),
          output === null ? "recorded" : undefined,
        )),
    ...(alternativeSource
      ? entry("Alternative", element("strong", { className: "alternative" }, alternative), SOURCES[alternativeSource])
      : []),
    ...entry(
      report.correct ? "Strongest words" : "Culprit",
      hasCulprit(report)
        ? Object.assign(
            link(excerpt(culprit.text), () => reveal(0, culprit)),
            { className: "link culprit" },
          )
        : "None: no span was shown to matter",
      hasCulprit(report)
        ? `the words that support it most${passesOverQuestion(report) ? ", outside the question" : ""}`
        : undefined,
    ),
    ...(expected ? entry("Expected", excerpt(expected.join(" or "), 120), outcome) : []),
    ...entry(
      alternativeSource ? "Margin" : "Score",
      explained(signed(margin), `This is ${marginMeaning(report)}`),
      alternativeSource ? `its lead over the alternative: ${inWords}` : inWords,
    ),
  );
}

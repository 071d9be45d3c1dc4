import {
  accuracyLine,
  AUROC_MEANING,
  rankingLine,
  REGIME_AUROC,
  regimeTable,
  ROUGH,
} from "../../src/batch/results/wording";
import type { FromResults, ResultsView } from "../../src/extension/protocol";
import { countedLine } from "../../src/report/kinds";
import { button } from "../controls";
import { element, fill, grid, link, note, notice, section, type Child } from "../dom";
import { mount, post } from "../host";
import { casesTable } from "./cases";
import { failures } from "./failures";
import { plots } from "./plots";
import { comparisonSection, editsSection, improvementsSection, instructionsSection } from "./template";

const send = post<FromResults>;
/** A detector needs this many labelled cases. */
const LEAST_TRAINING = 30;

// It stays in the page while a run goes on, so that Stop is not replaced under the pointer.
const progress = element("span", { role: "status" });
const running = element(
  "div",
  { className: "row running" },
  button("Stop", () => send({ type: "stop" })),
  progress,
);
const [above, below] = [element("div"), element("div")];

mount((view: ResultsView) => {
  const { run } = view;
  progress.textContent = run?.text ?? "";
  running.hidden = run?.state !== "running";
  // New results wait while the person types a filter or chooses a kind.
  if (!running.hidden && below.querySelector(".row:focus-within")) return undefined;
  fill(above, header(view));
  fill(below, ...body(view));
  return running.isConnected ? undefined : [above, running, below];
});

function header(view: ResultsView): HTMLElement {
  const name = view.folder.split(/[\\/]/).at(-1);
  const isRunning = view.run?.state === "running";
  return element(
    "header",
    {},
    element("div", {}, element("h1", {}, name), element("p", {}, `${view.model}: ${accuracyLine(view)}`)),
    !isRunning &&
      element(
        "div",
        { className: "row" },
        button("Export CSV", () => send({ type: "export", format: "csv" })),
        button("Export HTML", () => send({ type: "export", format: "html" })),
      ),
  );
}

function body(view: ResultsView): Child[] {
  const { run, regimes = [] } = view;
  const cases = casesTable(view);
  return [
    run?.state === "stopped" &&
      notice(
        "warning",
        `${run.text} `,
        link("Resume", () => send({ type: "resume" })),
      ),
    !run && !view.finished && notice("warning", "This run is not finished. Evaluate the same file again to resume it."),
    view.earlier && notice("info", view.earlier),
    ...view.warnings.map((warning) => notice("warning", countedLine("Warning", "case", warning))),
    editsSection(view, cases.filterBy),
    comparisonSection(view, cases.filterBy),
    improvementsSection(view, cases.filterBy),
    instructionsSection(view),
    failures(view, cases.filterBy),
    cases.section,
    view.rough && note(ROUGH),
    !run && regimes.length > 0 && section("Kinds of mistake", grid(regimeTable(regimes)), note(REGIME_AUROC)),
    !run && probabilityFold(view),
  ];
}

/** This judges Culprit's probability, and not the prompts. */
function probabilityFold(view: ResultsView): Child {
  const [ranking, canTrain] = [rankingLine(view), view.trainable >= LEAST_TRAINING];
  if (!ranking && !canTrain) return undefined;
  return element(
    "details",
    { className: "more" },
    element("summary", {}, "How good the probability is"),
    ranking && element("p", {}, `${ranking} ${AUROC_MEANING}`),
    plots(view),
    canTrain &&
      element(
        "p",
        {},
        button("Train Detector", () => send({ type: "train" })),
      ),
  );
}

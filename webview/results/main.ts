import { AUROC_MEANING, batchLine, REGIME_AUROC, regimeTable, ROUGH } from "../../src/batch/results/wording";
import type { FromResults, ResultsView } from "../../src/extension/protocol";
import { countedLine } from "../../src/report/kinds";
import { button } from "../controls";
import { element, grid, link, note, notice, section } from "../dom";
import { mount, post } from "../host";
import { casesTable } from "./cases";
import { failures } from "./failures";
import { plots } from "./plots";
import { comparisonSection, improvementsSection, instructionsSection } from "./template";

const send = post<FromResults>;

mount((view: ResultsView) => {
  const train = (): void => send({ type: "train" });
  const { regimes = [] } = view;
  const cases = casesTable(view.rows);
  return [
    element(
      "header",
      {},
      element(
        "div",
        {},
        element("h1", {}, view.folder.split(/[\\/]/).at(-1)),
        element("p", { title: view.auroc === null ? "" : AUROC_MEANING }, `${view.model}: ${batchLine(view)}`),
      ),
      element(
        "div",
        { className: "row" },
        button("Export CSV", () => send({ type: "export", format: "csv" })),
        button("Export HTML", () => send({ type: "export", format: "html" })),
        view.labelled > 0 && button("Train Detector", train),
      ),
    ),
    !view.finished && notice("warning", "This run is not finished. Evaluate the same file again to resume it."),
    view.earlier && notice("info", view.earlier),
    ...view.warnings.map((warning) => notice("warning", countedLine("Warning", "case", warning))),
    view.rough && notice("info", `${ROUGH} `, link("Train one on this run", train)),
    comparisonSection(view, cases.filterBy),
    improvementsSection(view, cases.filterBy),
    instructionsSection(view),
    failures(view, cases.filterBy),
    regimes.length > 0 && section("Kinds of mistake", grid(regimeTable(regimes)), note(REGIME_AUROC)),
    cases.section,
    plots(view),
  ];
});

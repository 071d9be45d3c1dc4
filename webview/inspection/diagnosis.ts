import type { Report } from "../../src/extension/protocol";
import * as words from "../../src/report/diagnosis";
import { EFFECT_MEANING } from "../../src/report/explain";
import { element, explained, grid, note, section, type Child } from "../dom";
import { matrix } from "./matrix";
import { repairsSection } from "./repairs";

const paragraph = (text: string): HTMLElement => element("p", {}, text);
const list = (lines: readonly string[]): HTMLElement =>
  element("ul", {}, ...lines.map((line) => element("li", {}, line)));

const isSettled = ({ regime }: Report): boolean => Boolean(regime) && regime !== "unclassified";

/** What kind of mistake it is, and what mends it. These lead the page. */
export function conclusions(report: Report, canApply: boolean): Child[] {
  return [
    isSettled(report) && regimeSection(report),
    report.repairs && repairsSection(report.repairs, report, canApply),
  ];
}

/** The measurements behind them. */
export function evidence(report: Report): Child[] {
  const { interactions, confirmation, binding, uncertainty } = report;
  return [
    !isSettled(report) && regimeSection(report),
    interactions &&
      section("How the cues interact", list(words.relationLines(interactions, report)), matrix(interactions, report)),
    interactions &&
      section(
        "Controls",
        note("A control is a span of the same length, far from the cues. A cue that matters outweighs its control."),
        explained(grid(words.controlTable(report)), EFFECT_MEANING),
      ),
    confirmation &&
      section(
        "Sampled answers",
        note("What the model really says, with each cue taken away."),
        grid(words.confirmationTable(report)),
      ),
    binding !== undefined && section("Binding", paragraph(words.bindingLine(binding, report))),
    uncertainty && section("Uncertainty", ...words.uncertaintyLines(uncertainty).map(paragraph), note(words.GROUPING)),
  ];
}

function regimeSection(report: Report): Child {
  const { regime } = report;
  if (regime === undefined) return undefined;
  if (!regime || !report.evidence) return section("Kind of mistake", paragraph(words.noRegimeLine(report)));
  const { meaning, advice } = words.REGIME_ADVICE[regime];
  return section(
    `Kind of mistake: ${regime}`,
    paragraph(meaning),
    list(words.evidenceLines(report.evidence, report.repairs)),
    advice && element("p", {}, element("strong", {}, "What helps: "), advice),
  );
}

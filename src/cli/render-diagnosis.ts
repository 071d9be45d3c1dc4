import { aligned } from "../base/columns";
import { excerpt, signed } from "../base/figures";
import { changeText } from "../base/range";
import * as words from "../report/diagnosis";
import { effectOf } from "../report/effects";
import type { Interactions, Repairs } from "../report/findings";
import type { Report } from "../report/schema";

/** Paragraphs of lines: one for each part that the report has. */
export function diagnosisParagraphs(report: Report): string[][] {
  const { regime, evidence, repairs, interactions, confirmation, binding, uncertainty } = report;
  const { meaning = "", advice = "" } = regime ? words.REGIME_ADVICE[regime] : {};
  const sections: [string, string[] | false | null | undefined][] = [
    [
      `Regime${regime ? `: ${regime}` : ""}`,
      regime !== undefined &&
        (regime && evidence
          ? [meaning, ...words.evidenceLines(evidence, repairs), advice]
          : [words.noRegimeLine(report)]),
    ],
    [repairs ? words.repairsHeading(repairs) : "", repairs && repairLines(repairs, report)],
    ["Interactions", interactions && [...words.relationLines(interactions, report), ...aligned(matrix(interactions))]],
    ["Controls", interactions && aligned(words.controlTable(report))],
    ["Sampled answers", confirmation && aligned(words.confirmationTable(report))],
    ["Binding", binding !== undefined && [words.bindingLine(binding, report)]],
    ["Uncertainty", uncertainty && [...words.uncertaintyLines(uncertainty), words.GROUPING]],
  ];
  return sections.flatMap(([heading, lines]) =>
    lines ? [[heading, ...lines.filter(Boolean).map((line) => `  ${line}`)]] : [],
  );
}

function repairLines(repairs: Repairs, { stages: [{ text }] }: Report): string[] {
  const before = new Set(text.split("\n"));
  return [
    words.repairsLine(repairs),
    ...repairs.edits.flatMap((edit, i) => [
      `${i + 1}. ${words.editTitle(edit)}`,
      `   ${words.outcomeLine(repairs, edit)}`,
      ...changeText(text, edit.changes)
        .split("\n")
        .filter((line) => !before.has(line))
        .map((line) => `   > ${line}`),
    ]),
  ];
}

/** Each cue's own effect on the diagonal, and each pair's local interaction beside it. */
function matrix(interactions: Interactions): string[][] {
  const { cues, pairs } = interactions;
  const cell = (i: number, j: number): string => {
    const pair = pairs.find(({ cues: [a, b] }) => a === j && b === i);
    return i === j ? `[${signed(effectOf(interactions, i))}]` : pair ? ` ${signed(pair.local)}` : "";
  };
  return [
    ["", ...cues.map((_, j) => `  ${j + 1}`)],
    ...cues.map(({ text }, i) => [`${i + 1} ${excerpt(text, 24)}`, ...cues.map((_, j) => cell(i, j))]),
  ];
}

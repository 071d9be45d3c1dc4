import { aligned } from "../base/columns";
import { excerpt } from "../base/figures";
import {
  comparisonLine,
  EFFECT_MEANING,
  improvementsLine,
  instructionTable,
  unprovedLine,
} from "../batch/results/wording";
import type { Summary } from "../batch/runs/summary";
import type { Improvements } from "../batch/templates/improvements-file";

export function renderInstructions({ instructions = [] }: Summary): string[] {
  if (instructions.length === 0) return [];
  const table = instructionTable(instructions, ({ line, text }) => `line ${line}: ${excerpt(text, 70)}`);
  return ["", ...aligned(table), EFFECT_MEANING, ""];
}

export function renderImprovements(found: Improvements, folder: string): string[] {
  const listed = (verb: string, ids: readonly string[]): string =>
    `${verb} ${ids.length}${ids.length > 0 ? `: ${excerpt(ids.join(", "), 100)}` : ""}`;
  const edits = found.edits.flatMap((edit, i) => [
    "",
    `${i + 1}. ${edit.title}`,
    ...[
      comparisonLine(edit),
      listed("Mends", edit.mended),
      listed("Breaks", edit.broken),
      ...edit.diff.split("\n"),
    ].map((line) => `   ${line}`),
    `   To make it: culprit apply ${folder} ${i + 1}`,
  ]);
  const unproved = (found.unproved ?? []).flatMap((edit) => [
    "",
    `Not proved: ${edit.title}`,
    `   ${comparisonLine(edit)} ${unprovedLine(edit)}`,
  ]);
  return ["", improvementsLine(found), ...edits, ...unproved];
}

import { signed } from "../../base/figures";
import type { Detector } from "../../detector/detector";
import type { Figures } from "../../detector/validation";
import type { Comparison } from "../runs/comparison";
import type { InstructionEffect, Summary } from "../runs/summary";
import type { Improvements } from "../templates/improvements-file";

export const ROUGH = "The probabilities are rough estimates, since Culprit was not calibrated on this model.";

type BatchFigures = Omit<Summary, "format" | "batch">;

export function accuracyLine({ cases, failed, labelled, ungraded, accuracy }: BatchFigures): string {
  const parts = [
    `${cases} ${cases === 1 ? "case" : "cases"}${failed > 0 ? `, of which ${failed} could not be run` : ""}.`,
    accuracy !== null &&
      `The model is right on ${Math.round(100 * accuracy)}% of the ${labelled} ${ungraded ? "that could be graded" : "with a label"}.`,
    ungraded &&
      `${ungraded} ${ungraded === 1 ? "is" : "are"} ungraded: whether the answer is the expected one cannot be decided.`,
  ];
  return parts.filter(Boolean).join(" ");
}

export function rankingLine({ auroc, scored }: BatchFigures): string | undefined {
  const which = scored === undefined ? "them" : `the ${scored} of them that have one`;
  return auroc === null ? undefined : `The probability ranks ${which} with an AUROC of ${auroc.toFixed(3)}.`;
}

export function batchLine(figures: BatchFigures): string {
  return [accuracyLine(figures), rankingLine(figures) ?? []].flat().join(" ");
}

export const AUROC_MEANING =
  "AUROC is how often a right answer gets a higher probability than a wrong one. 1 is perfect, and 0.5 is chance.";

export const REGIME_AUROC =
  "AUROC: how well the probability tells the wrong answers of a regime from the right ones. 0.5 is chance.";

/** The regimes of a batch as rows, of which the first is the header. */
export function regimeTable(regimes: NonNullable<Summary["regimes"]>): string[][] {
  return [
    ["Regime", "Wrong answers", "Share", "AUROC"],
    ...regimes.map(({ regime, cases, share, auroc }) => [
      regime,
      String(cases),
      `${Math.round(100 * share)}%`,
      auroc?.toFixed(2) ?? "–",
    ]),
  ];
}

function aurocWithInterval({ auroc, aurocInterval: [low, high] }: Pick<Figures, "auroc" | "aurocInterval">): string {
  return `${auroc.toFixed(3)} (${low.toFixed(3)}–${high.toFixed(3)})`;
}

/** A detector's out-of-fold figures beside the margin's, with a header row. */
export function trainingTable({ figures: { detector, marginOnly } }: Detector): string[][] {
  const row = (name: string, figures: Figures): string[] => [
    name,
    aurocWithInterval(figures),
    ...[figures.auprc, figures.balancedAccuracy, figures.brier, figures.calibrationError].map((value) =>
      value.toFixed(3),
    ),
  ];
  return [
    ["Out of fold", "AUROC (95% interval)", "AUPRC", "Balanced accuracy", "Brier score", "Calibration error"],
    row("Detector", detector),
    row("Margin only", marginOnly),
  ];
}

export function trainingLine({ model, mode, training, recipe }: Detector): string {
  const total = (of: "cases" | "correct"): number => training.reduce((sum, set) => sum + set[of], 0);
  return (
    `A detector for ${model?.id ?? "any model"} in ${mode === "any" ? "either" : mode} mode, from ${total("cases")} cases of which ` +
    `${total("correct")} are right. Recipe: ${recipe.name}, ${recipe.features} features, C = ${recipe.C}.`
  );
}

const NOISE = 0.05;
const points = (share: number): string => `${Math.round(100 * share)}%`;

export function gainLine({ cases, accuracy, p }: Pick<Comparison, "cases" | "accuracy" | "p">): string {
  const noise = `That ${p < NOISE ? "is more than" : "may be"} noise.`;
  return `On ${cases} cases, right answers go from ${points(accuracy.before)} to ${points(accuracy.after)}. ${noise}`;
}

export function comparisonLine(comparison: Pick<Comparison, "cases" | "accuracy" | "p">): string {
  return `${gainLine(comparison).slice(0, -1)} (p = ${Number(comparison.p.toPrecision(2))}).`;
}

/** An instruction can move the model's odds a long way, and yet turn no answer. */
export function verdictOf({ verdict, effectInterval }: InstructionEffect): string {
  if (verdict !== "none") return verdict === "helps" ? "Helps" : "Harms";
  return effectInterval && effectInterval[0] * effectInterval[1] > 0 ? "Only shifts the odds" : "No effect shown";
}

export const EFFECT_MEANING =
  "Effect: how far an instruction raises the model's lead of the right answer over a wrong one, with its 95% interval.";

function effectText({ effect, effectInterval: interval }: InstructionEffect): string {
  return effect === null || !interval ? "–" : `${signed(effect)} (${interval.map(signed).join(" to ")})`;
}

/** A row per instruction, the most harmful first, under a header. The last cell is left to the surface. */
export function instructionTable<Cell>(
  instructions: readonly InstructionEffect[],
  shown: (instruction: InstructionEffect) => Cell,
): (string | Cell)[][] {
  const rank = ({ verdict }: InstructionEffect): number => ["harms", "none", "helps"].indexOf(verdict);
  return [
    ["Verdict", "Right without it", "Effect", "Tokens", "Instruction"],
    ...instructions
      .toSorted((a, b) => rank(a) - rank(b) || (a.effect ?? 0) - (b.effect ?? 0))
      .map((one) => [
        verdictOf(one),
        points(one.accuracyWithout),
        effectText(one),
        String(one.tokens ?? "–"),
        shown(one),
      ]),
  ];
}

export function instructionLine(one: InstructionEffect, accuracy: number): string {
  const verdict = one.verdict === "none" ? "changes too few answers for these cases to judge it" : one.verdict;
  return (
    `This instruction ${verdict}. ${points(accuracy)} of the answers are right with it, and ${points(one.accuracyWithout)} ` +
    `without. Its effect is ${effectText(one)}.${one.tokens === null ? "" : ` It costs ${one.tokens} tokens.`}`
  );
}

export function unprovedLine({ moreCases }: { moreCases: number }): string {
  return `About ${moreCases} more ${moreCases === 1 ? "case" : "cases"} would tell whether it holds.`;
}

export function improvementsLine({ edits, tried, chosenOn, checkedOn }: Improvements): string {
  if (tried === 0) return `No edit was tried. None of the ${chosenOn} cases that edits are chosen on suggests one.`;
  const method = `${tried} were tried on ${chosenOn} cases, and the best checked on the other ${checkedOn}.`;
  return `${edits.length === 0 ? "No edit was shown to get" : edits.length === 1 ? "One edit gets" : `${edits.length} edits get`} more answers right. ${method}`;
}

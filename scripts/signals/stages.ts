import type { Example } from "../../src/detector/fit";
import { outOfFold } from "../../src/detector/folds";
import { COMPANIONS, PAPER, type Recipe } from "../../src/detector/recipes";
import { crossValidate, learnerOf } from "../../src/detector/validation";
import { mean } from "../../src/base/arithmetic";
import type { Measurements } from "../../src/method/measurements";
import { DEFAULT_MODEL } from "../../src/service/api";
import { decimal, markdown } from "../accuracy/tables";
import { measurementsOf } from "./collect";
import type { Row } from "./fit";
import { familyOf, PAPER_SETS, RECORDED } from "./plan";
import type { Checked } from "./rows";
import { overSets, withInterval } from "./tables";

/** What the two stages and the hidden states are worth on the default model. */

/** Most of a chat model's answers have no alternative, so each is read by its own scores alone, as in open mode. */
function exampleOf(row: Row): Example {
  const all = measurementsOf(row);
  const [first, second] = all.stages.map((stage) => ({ ...stage, candidates: stage.candidates.slice(0, 1) }));
  const measurements: Measurements = { ...all, stages: [first, second], states: all.states.slice(0, 1) };
  return { group: row.group, correct: row.correct, measurements };
}

const named = (...names: Recipe["blocks"][number]["name"][]): Recipe["blocks"] => names.map((name) => ({ name }));
const SHIPPED = named("signals", "reading");
const STATES: Recipe["blocks"] = [
  { name: "answer.last.upper", components: 8 },
  { name: "answer.mean.lower", components: 16 },
];

function leftOutScores(rows: readonly Row[], blocks: Recipe["blocks"]): Map<Checked, number> {
  const folds = rows.map(({ set }) => familyOf(set));
  const predictions = outOfFold(rows.map(exampleOf), folds, learnerOf([{ ...PAPER, blocks }]));
  return new Map(rows.map((row, i) => [row, predictions[i].score]));
}

export function gainTable(all: readonly Row[]): string {
  const read = all.filter(({ model, set, signals }) => model === DEFAULT_MODEL && set !== RECORDED && signals.reading);
  const inspected = read.filter(({ isInspected }) => isInspected);
  const line = (name: string, rows: readonly Row[], more: Recipe["blocks"]): string[] => {
    const [base, added] = [SHIPPED, [...SHIPPED, ...more]].map((blocks) => leftOutScores(rows, blocks));
    const reported = rows.filter(({ side }) => side === "first");
    const gain = withInterval(reported, (some) => overSets(some, added) - overSets(some, base), 3);
    return [name, String(reported.length), decimal(overSets(reported, base), 3), gain];
  };
  return markdown(
    ["Added, with the set left out", "Cases", "AUROC without", "Gain"],
    [
      line("Hidden states", read, STATES),
      line("The two stages' scalars", inspected, named("stage1", "stage2", "across")),
      line("Summaries of the effects", inspected, named("peaks")),
      line("The paper's whole recipe", inspected, PAPER.blocks),
    ],
  );
}

/** For Llama-3.1-8B-Instruct: two stages in open mode, paired, and the probe. */
const PUBLISHED: Readonly<Record<string, string>> = {
  "triviaqa-open": ".896, .949, .873",
  "drop-open": ".873, .919, .826",
};

/** Each set by itself, out of fold, as the paper measures. */
export function recipeTable(all: readonly Row[]): string {
  const lines = PAPER_SETS.map((set) => {
    const rows = all.filter((row) => row.set === set && row.isInspected);
    const examples = rows.map(exampleOf);
    const cell = (blocks: Recipe["blocks"]): string => {
      const seeds = crossValidate(examples, learnerOf([{ ...PAPER, blocks }]));
      const scores = seeds.map((seed) => new Map<Checked, number>(rows.map((row, i) => [row, seed[i].score])));
      return withInterval(rows, (some) => mean(scores.map((one) => overSets(some, one))));
    };
    const right = `${Math.round((100 * rows.filter(({ correct }) => correct).length) / rows.length)}%`;
    const cells = [PAPER.blocks, COMPANIONS.probe.blocks, named("length", "confidence")].map(cell);
    return [`\`${set}\``, String(rows.length), right, ...cells, PUBLISHED[set]];
  });
  return markdown(
    ["Set", "Cases", "Right", "The paper's recipe", "Probe", "No perturbation", "Published: open, paired, probe"],
    lines,
  );
}

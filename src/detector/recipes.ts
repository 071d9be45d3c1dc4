import { isScalar, type BlockName } from "./features";

/** Which features a regression reads, and how hard it is regularised. */
export interface Recipe {
  readonly name: string;
  /** A state block says how many components of it are kept. */
  readonly blocks: readonly { readonly name: BlockName; readonly components?: number }[];
  readonly C: number;
}

type Blocks = Recipe["blocks"];

const scalars = (...names: BlockName[]): Blocks => names.map((name) => ({ name }));

const PAPER_SCALARS = scalars("stage1", "stage2", "across");
const SUMMARIES = scalars("confidence", "peaks");

const SIGNALS = scalars("signals", "reading", "agreement");

const paperStates = (each: number, answer: number): Blocks => [
  { name: "answer.last.upper", components: each },
  { name: "alternative.last.upper", components: each },
  { name: "answer.displacement.upper", components: each },
  { name: "alternative.displacement.upper", components: each },
  { name: "answer.mean.lower", components: answer },
];

/** 127 features in paired mode and 87 in open mode. */
export const PAPER: Recipe = { name: "paper", blocks: [...PAPER_SCALARS, ...paperStates(8, 48)], C: 0.03 };

export const MARGIN_ONLY: Recipe = { name: "margin only", blocks: scalars("margin"), C: PAPER.C };

const FEATURE_SETS: Readonly<Record<string, Blocks>> = {
  "margin only": MARGIN_ONLY.blocks,
  signals: SIGNALS,
  "signals and summaries": [...SIGNALS, ...SUMMARIES],
  confidence: scalars("confidence"),
  summaries: SUMMARIES,
  "all scalars": [...SUMMARIES, ...PAPER_SCALARS],
  "summaries and few components": [...SUMMARIES, ...paperStates(4, 16)],
  "summaries and late states": [
    ...SUMMARIES,
    { name: "answer.mean.late", components: 24 },
    { name: "answer.last.final", components: 12 },
    { name: "alternative.last.final", components: 12 },
  ],
  paper: PAPER.blocks,
  "paper and summaries": [...SUMMARIES, ...PAPER.blocks],
};

/** The paper's constants suit 8B models. Training chooses among these on inner folds. */
const MENU: readonly Recipe[] = Object.entries(FEATURE_SETS).flatMap(([name, blocks]) =>
  [0.003, 0.01, 0.03, 0.1].map((C) => ({ name, blocks, C })),
);

/** What `--recipe` offers. */
export const MENUS = {
  auto: MENU,
  paper: [PAPER],
  generic: MENU.filter(({ blocks }) => blocks.every(({ name }) => isScalar(name))),
} as const satisfies Record<string, readonly Recipe[]>;

/** What `--fuse` offers: detectors that perturb nothing. */
export const COMPANIONS = {
  uncertainty: { name: "uncertainty", blocks: scalars("uncertainty"), C: PAPER.C },
  probe: { name: "probe", blocks: [{ name: "answer.last.upper", components: 48 }], C: PAPER.C },
} as const satisfies Record<string, Recipe>;
export type Companion = keyof typeof COMPANIONS;

/** Five cases for each of the paper's 80 components. */
export const CASES_FOR_ALL_COMPONENTS = 400;

/** With fewer cases than that, every state block keeps fewer components in proportion. */
export function scaledTo(cases: number, recipe: Recipe): Recipe {
  const share = Math.min(1, cases / CASES_FOR_ALL_COMPONENTS);
  const blocks = recipe.blocks.map(({ name, components }) => ({
    name,
    components: components && Math.max(1, Math.round(components * share)),
  }));
  return { ...recipe, blocks };
}

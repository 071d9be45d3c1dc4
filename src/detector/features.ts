import { mean } from "../base/arithmetic";
import { STATE } from "../method/internals";
import { drops, margin, type Measurements, type StageMeasurements } from "../method/measurements";
import { KEPT_SPANS } from "../report/effects";
import { evidenceFeatures, readingFeatures, signalFeatures } from "./signals";
import { confidence, pattern, peaks } from "./summaries";
import type { Vector } from "./vectors";

/** The paper's scalar features: 47 in paired mode, 23 in open mode. */
const PAPER_SCALARS = {
  stage1: ({ stages: [stage] }: Measurements): number[] =>
    stage.candidates.flatMap(({ score }, c) => {
      const d = keptDrops(stage, c);
      const average = mean(d);
      return [
        score,
        ...d,
        ...d.map((drop) => drop / (Math.abs(score) + 1e-6)),
        Math.max(0, ...d),
        Math.min(0, ...d),
        mean(d.map(Math.abs)),
        Math.sqrt(mean(d.map((drop) => (drop - average) ** 2))),
        mean(d.map((drop) => Number(drop > 0))),
      ];
    }),
  stage2: ({ stages: [, stage] }: Measurements): number[] =>
    stage.candidates.flatMap(({ score }, c) => [score, ...keptDrops(stage, c)]),
  across: ({ stages: [first, second] }: Measurements): number[] => [
    ...first.candidates.map(({ score }, c) => score - second.candidates[c].score),
    ...(first.candidates.length === 2 ? [margin(first) - margin(second)] : []),
  ],
};

const SCALARS = {
  ...PAPER_SCALARS,
  confidence,
  pattern,
  peaks,
  signals: ({ signals }: Measurements): number[] => (signals ? signalFeatures(signals) : []),
  evidence: ({ signals }: Measurements): number[] => (signals ? evidenceFeatures(signals) : []),
  reading: ({ signals }: Measurements): number[] => (signals ? readingFeatures(signals) : []),
  agreement: ({ signals }: Measurements): number[] => [signals?.agreement ?? []].flat(),
  uncertainty: ({ uncertainty }: Measurements): number[] =>
    uncertainty ? [uncertainty.agreement, uncertainty.entropy] : [],
  margin: ({ stages: [first] }: Measurements): number[] => [margin(first)],
  length: ({ stages: [first] }: Measurements): number[] => [first.candidates[0].logProbabilities.length],
};

const CANDIDATES = ["answer", "alternative"] as const;
const READINGS = ["last", "mean", "displacement"] as const;
type Layer = keyof typeof STATE;
type StateBlock = `${(typeof CANDIDATES)[number]}.${(typeof READINGS)[number]}.${Layer}`;

/** Stored detectors refer to blocks by these names, so a block's meaning never changes: a new feature is a new block. */
export type BlockName = keyof typeof SCALARS | StateBlock;

const BLOCKS = new Map<string, (measurements: Measurements) => Vector>(Object.entries(SCALARS));
for (const [c, candidate] of CANDIDATES.entries()) {
  for (const reading of READINGS) {
    for (const [name, layer] of Object.entries(STATE)) {
      BLOCKS.set(`${candidate}.${reading}.${name}`, ({ states, width }) =>
        c < states.length ? states[c][reading].subarray(layer * width, (layer + 1) * width) : [],
      );
    }
  }
}

export function isBlockName(name: unknown): name is BlockName {
  return typeof name === "string" && BLOCKS.has(name);
}

/** Whether the block means the same for every model, as states do not. */
export function isScalar(name: BlockName): boolean {
  return name in SCALARS;
}

interface Reads {
  readonly blocks: readonly { readonly name: BlockName }[];
}

/** These need only a reply's text. */
const OF_TEXT: readonly BlockName[] = ["evidence", "reading", "agreement"];

/** A detector of signals alone holds under any rule for spans, and for a model behind a server. */
export function readsSpans({ blocks }: Reads): boolean {
  return blocks.some(({ name }) => name !== "signals" && !OF_TEXT.includes(name));
}

/** Such a detector can judge a reply of any model, from a log too. */
export function readsTextOnly({ blocks }: Reads): boolean {
  return blocks.every(({ name }) => OF_TEXT.includes(name));
}

/** The alternative's blocks are empty in open mode. */
export function blockValues(name: BlockName, measurements: Measurements): Vector {
  return BLOCKS.get(name)?.(measurements) ?? [];
}

/** What each kept span costs the candidate, padded with zeros. */
function keptDrops({ candidates, kept }: StageMeasurements, candidate: number): number[] {
  const all = drops(candidates[candidate]);
  return Array.from({ length: KEPT_SPANS }, (_, rank) => (rank < kept.length ? (all[kept[rank]] ?? 0) : 0));
}

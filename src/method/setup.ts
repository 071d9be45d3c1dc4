import type { Range } from "../base/range";
import type { MeasureUnit } from "../report/scale";
import type { Report, Span } from "../report/schema";
import type { Neutralization } from "../report/vocabulary";
import type { Prompt } from "../request/prompt";
import type { Candidate } from "./candidates";
import type { Gating, LocalModel, TokenizedPrompt } from "./internals";
import type { PlacedPart } from "./parts/placed";
import type { PartReader } from "./parts/replies";
import type { CoarseTask, Effects, FirstSchedule, Schedule, ScreeningRequest } from "./schedule";
import type { EncodedPrompt, Score, Scorer, Task } from "./scorer";
import { spans, tokensOf } from "./spans";

/** A model, a prompt and the replies to score, ready for one stage. */
export interface Setup {
  readonly model: Scorer;
  readonly measurer: Measurer;
  readonly prompt: Prompt;
  readonly encoded: EncodedPrompt;
  /** The answer, then the alternative if there is one. */
  readonly candidates: readonly Candidate[];
  readonly spans: readonly Range[];
  /** The indices of the spans that reach the model. */
  readonly measurable: readonly number[];
  /** How far the margin moves when nothing is changed. */
  readonly noise?: number;
}

export type SetupParts = Pick<Setup, "model" | "prompt" | "encoded" | "candidates" | "noise">;

/** The same on a local model, whose embeddings can be gated. */
export interface GatedSetup extends Setup {
  readonly model: LocalModel;
  readonly encoded: TokenizedPrompt;
  /** Per span, its tokens. */
  readonly gatings: readonly Gating[];
}

export function withGatings(given: Omit<GatedSetup, "spans" | "gatings" | "measurable">): GatedSetup {
  const ranges = spans(given.prompt);
  const gatings = ranges.map((span) => tokensOf(span, given.encoded));
  const measurable = gatings.flatMap((tokens, span) => (tokens.length > 0 ? span : []));
  return { ...given, spans: ranges, gatings, measurable };
}

export interface Measured {
  readonly value: number;
  readonly unit: MeasureUnit;
  /** Where the true value may lie. None for an exact value. */
  readonly interval?: Span["interval"];
}

/** What the second stage may know of the first. `removed` is the index of the span that was deleted. */
export interface FirstFindings<On extends Setup = Setup> extends FirstSchedule {
  readonly setup: On;
  readonly measured: Effects;
  readonly removed: number;
}

/** Turns variants of a prompt into numbers. All that differs between a local model and a server is behind this. */
export interface Measurer<On extends Setup = Setup> {
  readonly neutralize: Neutralization;
  /** What a run must do without, where it cannot be measured or would cost too much. */
  readonly limits: {
    /** Whether an answer can be set against an alternative. */
    readonly hasAlternatives: boolean;
    /** How many listed values the signals may score. */
    readonly mostValues: number;
    /** How many parts of an answer may be set against another value. */
    readonly mostParts: number;
    /** Whether the signals can tell what the input adds. */
    readonly blanksInput: boolean;
    /** Whether a greedy reply is the same each time, so that one reply proves a fix. */
    readonly isRepeatable: boolean;
  };
  readonly parts: PartReader;
  setUp(parts: SetupParts): On;
  /** Scores the candidates without each range in turn, as `[range][candidate]`. Null leaves the prompt as it is. */
  scoreWithout(setup: On, ranges: readonly (Range | null)[], task: Task): Promise<Score[][]>;
  /** The margin that these scores give. With `after`, how far it falls from the first scores to those. */
  read(setup: Pick<On, "candidates" | "noise">, scores: readonly Score[], after?: readonly Score[]): Measured;
  measureNoise(setup: On, task: Task): Promise<number | undefined>;
  /** Whether scoring `other` in the same runs as `chosen` costs next to nothing. */
  isCheapBeside(chosen: PlacedPart, other: PlacedPart): boolean;
  scheduleFirst(setup: On, request: ScreeningRequest, task: CoarseTask): Promise<FirstSchedule>;
  scheduleSecond(setup: On, request: ScreeningRequest, first: FirstFindings<On>, task: Task): Promise<Schedule>;
  /** What a report says of how it was measured, and the width of the hidden states that were kept. */
  describe(setup: On): Pick<Report, "perturbation" | "server"> & { readonly width: number };
}

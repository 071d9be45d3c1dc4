import type { Gating, ScoreWithStates } from "../../method/internals";
import type { ScoredTokens, Task } from "../../method/scorer";
import type { GatedToken } from "../weights/embeddings";
import type { Context, Decoder } from "./decoder";
import type { Row } from "./pack";

/** A prompt's tokens, of which some are neutralized or deleted. */
export type Variant = readonly GatedToken[];

/** How a prompt reaches the decoder: through its cache, or through an encoder. */
export interface Network {
  readonly decoder: Decoder;
  /** The context for generating, and the row that the output's first token follows. That row has not been run yet. */
  begin(prompt: readonly number[], task: Task, neutralized?: Gating): Promise<{ context: Context; root: Row }>;
  score(
    prompt: readonly number[],
    variants: readonly Variant[],
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<ScoreWithStates[][]>;
  release(): Promise<void>;
}

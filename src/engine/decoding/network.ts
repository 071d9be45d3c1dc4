import type { Gating, ScoreWithStates } from "../../method/internals";
import type { ScoredTokens, Task } from "../../method/scorer";
import type { Context, Decoder } from "./decoder";
import type { Row } from "./pack";

/** How a prompt reaches the decoder: through its cache, or through an encoder. */
export interface Network {
  readonly decoder: Decoder;
  /** The context for generating, and the row that the output's first token follows. That row has not been run yet. */
  begin(prompt: readonly number[], task: Task, neutralized?: Gating): Promise<{ context: Context; root: Row }>;
  score(
    prompt: readonly number[],
    gatings: readonly Gating[],
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<ScoreWithStates[][]>;
  release(): Promise<void>;
}

import { logSumExp } from "../../base/arithmetic";
import type { Range } from "../../base/range";
import type { Checkpoint } from "../../checkpoints/checkpoint";
import type { Answers, Reader } from "../../method/signals/reading";
import { linear } from "../graph/blocks";
import type { LoadOptions } from "../load";
import { Tokenizer } from "../tokens/tokenizer";
import { loadPairNetwork } from "./pair-network";
import { robertaEncoder } from "./roberta";

export interface LoadedReader extends Reader {
  release(): Promise<void>;
}

const MOST = { tokens: 30, answers: 20 };

/** A RoBERTa that was tuned on SQuAD 2.0. It scores each token as the start and as the end of the answer. */
export async function loadReader(
  checkpoint: Checkpoint,
  options: Pick<LoadOptions, "id" | "threads">,
): Promise<LoadedReader> {
  const encoder = robertaEncoder(checkpoint.config);
  const tokenizer = new Tokenizer(checkpoint.readTokenizer(), checkpoint.pathOf("tokenizer.json"));
  const head = { from: encoder.width, to: 2, bias: true };
  const network = await loadPairNetwork(
    checkpoint,
    { ...encoder, logits: (g, input) => linear(g.scope("qa_outputs"), encoder.states(g, input("embeddings")), head) },
    options,
  );
  return {
    id: options.id,
    fits: async (passage, question) => (await tokenizer.encodePair(question, passage)).length <= encoder.contextLength,
    async read(passage, question, task) {
      const tokens = await tokenizer.encodePair(question, passage);
      return answersOf(
        tokens.map(({ range }) => range),
        await network.logits(tokens, task),
      );
    },
    release: () => network.release(),
  };
}

/** The first token stands for "no answer". A run of the passage's tokens scores its first one's start and its last one's end. */
function answersOf(ranges: readonly (Range | null)[], logits: Float32Array): Answers {
  const runs = ranges.flatMap((first, i) =>
    ranges
      .slice(i, i + MOST.tokens)
      .flatMap((last, j) =>
        first && last ? { start: first.start, end: last.end, score: logits[2 * i] + logits[2 * (i + j) + 1] } : [],
      ),
  );
  const none = logits[0] + logits[1];
  const total = logSumExp([none, ...runs.map(({ score }) => score)]);
  const best = runs.sort((a, b) => b.score - a.score).slice(0, MOST.answers);
  return best.map(({ score, ...range }) => ({ ...range, probability: Math.exp(score - total) }));
}

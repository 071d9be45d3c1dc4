import { sum } from "../../base/arithmetic";
import { ModelError } from "../../base/errors";
import type { Checkpoint } from "../../checkpoints/checkpoint";
import type { Entailer } from "../../method/signals/entailment";
import { loadModel, type LoadOptions } from "../load";
import type { Piece } from "../tokens/rendering";
import { Tokenizer } from "../tokens/tokenizer";
import { classifierOf } from "./classifiers";
import { loadPairNetwork } from "./pair-network";

export interface LoadedEntailer extends Entailer {
  release(): Promise<void>;
}

type Options = Pick<LoadOptions, "id" | "threads">;

/** MiniCheck answers with the first token of "1" or of "0". */
const MINICHECK = { supported: 209, unsupported: 3 };

export async function loadEntailer(checkpoint: Checkpoint, { id, threads }: Options): Promise<LoadedEntailer> {
  const classifier = classifierOf(checkpoint.config);
  const tokenizer = new Tokenizer(checkpoint.readTokenizer(), checkpoint.pathOf("tokenizer.json"));
  if (!classifier) return loadMiniCheck(checkpoint, tokenizer, { id, threads });

  const { classes, entailment, contextLength } = classifier;
  const network = await loadPairNetwork(
    checkpoint,
    { ...classifier, logits: (g, input) => classifier.logits(g, input, classes) },
    { id, threads },
  );
  return {
    id,
    fits: async (premise, hypothesis) => (await tokenizer.encodePair(premise, hypothesis)).length <= contextLength,
    async support(premise, hypothesis, task) {
      const logits = await network.logits(await tokenizer.encodePair(premise, hypothesis), task);
      const others = [...logits].filter((_, i) => i !== entailment);
      return -Math.log(sum(others.map((logit) => Math.exp(logit - logits[entailment]))));
    },
    release: () => network.release(),
  };
}

/** Tang et al., "MiniCheck": a T5 that reads `predict: document</s>claim`. */
async function loadMiniCheck(checkpoint: Checkpoint, tokenizer: Tokenizer, options: Options): Promise<LoadedEntailer> {
  const { id } = options;
  const { supported, unsupported } = MINICHECK;
  if (tokenizer.idOf("▁1") !== supported)
    throw new ModelError(`${id} cannot check evidence: it is a T5 without MiniCheck's vocabulary. Choose another.`);
  const model = await loadModel(checkpoint, { ...options, device: "cpu", precision: "fp32" });
  async function encode(premise: string, hypothesis: string): Promise<number[]> {
    const pieces: Piece[] = [
      { text: `predict: ${premise}`, literal: true },
      { text: "</s>" },
      { text: hypothesis, literal: true },
    ];
    return (await tokenizer.encode(pieces, { addSpecialTokens: true })).map((token) => token.id);
  }
  return {
    id,
    fits: async (premise, hypothesis) => (await encode(premise, hypothesis)).length <= model.contextLength,
    async support(premise, hypothesis, task) {
      const prompt = {
        ids: await encode(premise, hypothesis),
        ranges: [],
        blank: [],
        unknown: [],
        separator: "",
        notes: [],
      };
      const [yes, no] = await model.score(prompt, [{ ids: [supported] }, { ids: [unsupported] }], task);
      return yes.logProbabilities[0] - no.logProbabilities[0];
    },
    release: () => model.release(),
  };
}

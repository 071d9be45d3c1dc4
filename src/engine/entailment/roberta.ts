import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import { activation, only, readConfig, size } from "../architectures/config";
import { attention, layerNorm } from "../graph/blocks";
import type { Graph, Value } from "../graph/graph";
import { bertLayer, learnedPositions, square, tanhHead, type Classifier } from "./classifier";

export const BertConfig = z.object({
  vocab_size: size,
  max_position_embeddings: size,
  hidden_size: size,
  intermediate_size: size,
  num_hidden_layers: size,
  num_attention_heads: size,
  hidden_act: activation.default("gelu"),
  layer_norm_eps: z.number(),
});
const Config = BertConfig.extend({
  pad_token_id: z.int().nonnegative().default(1),
  type_vocab_size: size.default(1),
  position_embedding_type: only("absolute"),
});

export function layerSpecOf(config: z.infer<typeof BertConfig>): {
  width: number;
  epsilon: number;
  inner: number;
  activation: z.infer<typeof activation>;
} {
  return {
    width: config.hidden_size,
    epsilon: config.layer_norm_eps,
    inner: config.intermediate_size,
    activation: config.hidden_act,
  };
}

/** Liu et al., "RoBERTa: A Robustly Optimized BERT Pretraining Approach". `states` gives a row for each token. */
export function robertaEncoder(
  settings: Settings,
): Pick<Classifier, "contextLength" | "embeddings"> & { width: number; states(g: Graph, embeddings: Value): Value } {
  const config = readConfig(Config, settings);
  const { hidden_size: width, num_attention_heads: heads, max_position_embeddings: places } = config;
  const spec = layerSpecOf(config);
  const headSpec = { heads, keyHeads: heads, headWidth: width / heads };
  const offset = config.pad_token_id + 1;
  return {
    width,
    contextLength: places - offset,
    embeddings: (g) => g.stored("roberta.embeddings.word_embeddings.weight", [config.vocab_size, width]),
    states(root, embeddings) {
      const g = root.scope("roberta.embeddings");
      const positions = learnedPositions(g, g.weight("position_embeddings.weight", [places, width]), offset);
      const types = g.weight("token_type_embeddings.weight", [config.type_vocab_size, width]);
      let x = layerNorm(
        g.scope("LayerNorm"),
        g.add(g.add(embeddings, g.gather(types, g.integers([0]))), positions),
        spec,
      );
      for (let index = 0; index < config.num_hidden_layers; index++) {
        const layer = root.scope(`roberta.encoder.layer.${index}`);
        const [queries, keys, values] = ["query", "key", "value"].map((name) =>
          square(layer.scope(`attention.self.${name}`), x, width),
        );
        const inputs = { queries, keys, values, bias: g.scalar(0), scale: headSpec.headWidth ** -0.5 };
        x = bertLayer(layer, x, attention(layer, inputs, headSpec), spec);
      }
      return x;
    },
  };
}

export function roberta(settings: Settings): Classifier {
  const encoder = robertaEncoder(settings);
  return {
    ...encoder,
    logits(g, input, classes) {
      const first = g.gather(encoder.states(g, input("embeddings")), g.integers([0]));
      return tanhHead(g.scope("classifier"), first, encoder.width, classes);
    },
  };
}

import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import { activation, notImplemented, only, readConfig, size } from "../architectures/config";
import { ACTIVATIONS, attention, layerNorm, linear } from "../graph/blocks";
import { byDistance } from "../graph/distance";
import type { Graph, Value } from "../graph/graph";
import { bertLayer, square, type Classifier } from "./classifier";
import { BertConfig, layerSpecOf } from "./roberta";

const exactly = <T extends string | number | boolean>(value: T): z.ZodType<T> =>
  z.literal(value, { error: notImplemented });
const Config = BertConfig.extend({
  position_buckets: size,
  max_relative_positions: z.int().default(-1),
  pooler_hidden_act: activation.default("gelu"),
  pos_att_type: z.unknown().refine((kinds) => /^(?:p2c.c2p|c2p.p2c)$/.test(String(kinds)), { error: notImplemented }),
  relative_attention: exactly(true),
  share_att_key: exactly(true),
  position_biased_input: exactly(false),
  norm_rel_ebd: exactly("layer_norm"),
  type_vocab_size: only(0),
  conv_kernel_size: only(0),
});

/** He et al., "DeBERTaV3". Attention adds two terms: content against distance, and distance against content. */
export function deberta(settings: Settings): Classifier {
  const config = readConfig(Config, settings);
  const { hidden_size: width, num_attention_heads: heads, position_buckets: buckets } = config;
  const spec = layerSpecOf(config);
  const headWidth = width / heads;
  const scale = (3 * headWidth) ** -0.5;
  const farthest = config.max_relative_positions > 0 ? config.max_relative_positions : config.max_position_embeddings;

  /** Near distances get a row of the table each, and far ones share rows that widen logarithmically. */
  function rowAt(distance: number): number {
    const [near, length] = [buckets >> 1, Math.abs(distance)];
    const steps = Math.fround(Math.log(length / near) / Math.log((farthest - 1) / near)) * (near - 1);
    const bucket = length <= near ? distance : Math.sign(distance) * (near + Math.ceil(Math.fround(steps)));
    return Math.min(2 * buckets - 1, Math.max(0, buckets + bucket));
  }

  /** `[heads, rows, others]`: each row against the table's row for its distance from each other token. */
  function against(g: Graph, rows: Value, table: Value, sign: 1 | -1): Value {
    const byHead = (x: Value): Value => g.transpose(g.reshape(x, [0, -1, headWidth]), [1, 0, 2]);
    const derive = byDistance(Int32Array, (distance) => rowAt(sign * distance));
    const indices = g.op("Expand", [
      g.input(`distances ${sign}`, { type: "int32", rank: 2, derive }),
      g.integers([heads, 1, 1]),
    ]);
    return g.op("GatherElements", [g.product(byHead(rows), byHead(table), { transposeB: true }), indices], { axis: 2 });
  }

  function selfAttention(g: Graph, x: Value, distances: Value): Value {
    const project = (name: string, rows: Value): Value => square(g.scope(`${name}_proj`), rows, width);
    const [queries, keys, values] = ["query", "key", "value"].map((name) => project(name, x));
    const relative = g.add(
      against(g, queries, project("key", distances), 1),
      g.transpose(against(g, keys, project("query", distances), -1), [0, 2, 1]),
    );
    const bias = g.mul(relative, g.scalar(scale));
    return attention(g, { queries, keys, values, bias, scale }, { heads, keyHeads: heads, headWidth });
  }

  return {
    contextLength: config.max_position_embeddings,
    embeddings: (g) => g.stored("deberta.embeddings.word_embeddings.weight", [config.vocab_size, width]),
    logits(root, input, classes) {
      const g = root.scope("deberta.encoder");
      const distances = layerNorm(g.scope("LayerNorm"), g.weight("rel_embeddings.weight", [2 * buckets, width]), spec);
      let x = layerNorm(root.scope("deberta.embeddings.LayerNorm"), input("embeddings"), spec);
      for (let index = 0; index < config.num_hidden_layers; index++) {
        const layer = g.scope(`layer.${index}`);
        x = bertLayer(layer, x, selfAttention(layer.scope("attention.self"), x, distances), spec);
      }
      const pooled = square(root.scope("pooler.dense"), g.gather(x, g.integers([0])), width);
      const activated = ACTIVATIONS[config.pooler_hidden_act](g, pooled);
      return linear(root.scope("classifier"), activated, { from: width, to: classes, bias: true });
    },
  };
}

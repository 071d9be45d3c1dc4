import type { StoredTensor } from "../../checkpoints/tensor";
import type { DecoderInputs, DecoderStack } from "../graph/decoder-graph";
import type { Encoder } from "../graph/encoder-graph";
import type { Graph } from "../graph/graph";

/** A model's mathematics, with every size filled in from its configuration. */
export interface Architecture {
  readonly hiddenSize: number;
  /** The decoder's layers. An encoder has a count of its own. */
  readonly layers: number;
  /** The most tokens that a sequence may have. */
  readonly contextLength: number;
  /** The `[vocabulary, width]` matrix whose rows the gate acts on. */
  embeddings(g: Graph): StoredTensor;
  /** The number of attention heads. */
  readonly heads: number;
  /** Whether its activations outgrow fp16. */
  readonly overflowsHalf?: boolean;
  /** How many numbers one token's keys take in one layer. */
  readonly keyWidth: number;
  decoder(g: Graph, inputs: DecoderInputs): DecoderStack;
  readonly encoder?: Encoder;
}

import type { StoredTensor } from "../../checkpoints/tensor";
import type { DecoderInputs, DecoderStack } from "../graph/decoder-graph";
import type { Encoder } from "../graph/encoder-graph";
import type { Graph } from "../graph/graph";

/** A model's mathematics, with every size filled in from its configuration. */
export interface Architecture {
  readonly width: number;
  /** Of the decoder. */
  readonly layers: number;
  /** The most tokens that a sequence may have. */
  readonly contextLength: number;
  /** The `[vocabulary, width]` matrix whose rows the gate acts on. */
  embeddings(g: Graph): StoredTensor;
  /** Of attention. */
  readonly heads: number;
  /** Whether its activations outgrow fp16. */
  readonly overflowsHalf?: boolean;
  /** Of one token's keys in one layer. */
  readonly keyWidth: number;
  decoder(g: Graph, inputs: DecoderInputs): DecoderStack;
  readonly encoder?: Encoder;
}

import type { StoredTensor } from "../../checkpoints/tensor";
import type { DecoderInputs, DecoderStack } from "../graph/decoder-graph";
import type { Graph, Value } from "../graph/graph";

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

export interface Encoder {
  /** The token that every output of the decoder follows. */
  readonly startToken: number;
  readonly layers: number;
  /** `variantsAndTokens` holds those two counts, into which the rows divide. */
  stack(g: Graph, variantsAndTokens: Value): EncoderStack;
}

/** Each goes from `[variants · tokens, width]` to the same. */
export interface EncoderStack {
  layer(x: Value, index: number): Value;
  finish(x: Value): Value;
}

import type { Checkpoint } from "../checkpoints/checkpoint";
import type { StoredTensor } from "../checkpoints/tensor";
import { stateLayers } from "../method/internals";
import { architectureOf } from "./architectures";
import type { Architecture } from "./architectures/architecture";
import { plainTensors } from "./architectures/tensors";
import { buildSegment, type Purpose, type Segment } from "./gradients/segment-graph";
import { buildDecoder } from "./graph/decoder-graph";
import { buildEncoder } from "./graph/encoder-graph";
import { Graph, type GraphParts } from "./graph/graph";
import { planWeights, type DeviceTraits, type Precision, type WeightPlan } from "./weights/plan";

/** A checkpoint's graphs. Building them checks every tensor's shape, and needs neither the weights nor the runtime. */
export class Graphs {
  readonly architecture: Architecture;
  readonly embeddings: readonly StoredTensor[];
  private readonly tensors: Checkpoint["tensors"];

  constructor({ config, tensors }: Checkpoint) {
    this.architecture = architectureOf(config);
    this.tensors = plainTensors(tensors, config);
    this.embeddings = this.architecture.embeddings(new Graph(this.tensors));
  }

  /** `held` is for a cache that stays on the device. */
  decoder({ held = false } = {}): GraphParts {
    const { architecture } = this;
    const { layers } = architecture;
    return this.build((g) =>
      buildDecoder(g, (inputs) => architecture.decoder(g, inputs), { layers, stateLayers: stateLayers(layers), held }),
    );
  }

  encoder(): GraphParts | undefined {
    const { encoder, hiddenSize } = this.architecture;
    return encoder && this.build((g) => buildEncoder(g, encoder, hiddenSize));
  }

  segment(segment: Segment, purpose: Purpose): GraphParts {
    return this.build((g) => buildSegment(g, this.architecture, segment, purpose));
  }

  plan(precision: Precision | "auto", traits: DeviceTraits = {}): WeightPlan {
    const graphs = [this.decoder(), this.encoder() ?? []].flat();
    return planWeights(graphs, precision, traits);
  }

  private build(add: (g: Graph) => void): GraphParts {
    const g = new Graph(this.tensors);
    add(g);
    return g.parts;
  }
}

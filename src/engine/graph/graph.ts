import { ModelError } from "../../base/errors";
import { isReadable, type StoredTensor } from "../../checkpoints/tensor";

/** An edge of the graph. */
export interface Value {
  readonly name: string;
}

export type ElementType = "float32" | "int32" | "int64";

export interface Tensor {
  readonly data: Float32Array | Int32Array | BigInt64Array | Uint8Array;
  readonly shape: readonly number[];
}

export function integers(values: readonly number[]): Tensor {
  return { data: Int32Array.from(values), shape: [values.length] };
}

export type Attribute = number | readonly number[] | string | { readonly float: number };

/** The weights of a linear layer. */
export interface Matrix {
  /** `[to, from]`, or `[from, to]` where it is `transposed`. */
  readonly tensor: StoredTensor;
  readonly transposed?: boolean;
  /** The output head's errors reach the scores unsoftened, so it is never rounded to four bits. */
  readonly isHead?: boolean;
}

export interface Node {
  /** An operator of ONNX, or one of ours that `lower` expands. */
  readonly op: string;
  /** Those of a linear layer or of its gradient: one, or one per expert. They are no inputs, because their form is decided later. */
  readonly matrices?: readonly Matrix[];
  readonly inputs: readonly Value[];
  readonly output: Value;
  /** Only a lowered graph has nodes with several outputs. */
  readonly furtherOutputs?: readonly Value[];
  readonly attributes: Readonly<Record<string, Attribute>>;
}

/** The positions of the rows being run, and of all the rows that they might attend to. */
export interface Positions {
  readonly queries: readonly number[];
  readonly keys: readonly number[];
  /** Per key, the index of the key before it in its sequence, or −1. The queries are the last keys. */
  readonly parents?: readonly number[];
  /** Whether the prompt is past the architecture's `longFrom`. */
  readonly isLong?: boolean;
  /** Those of `queries` whose attention is computed, where that is only a block of them. */
  readonly block?: readonly number[];
  /** Those of the encoder's rows, in a graph that holds a decoder too. */
  readonly encoder?: Positions;
}

export interface Input {
  readonly type: ElementType;
  readonly rank?: number;
  /** The columns of a cache's slot. */
  readonly width?: number;
  /** Present where the input is a function of the positions alone. */
  readonly derive?: (positions: Positions) => Tensor;
}

/** Everything that has been added to a graph, through any of its scopes. */
export interface GraphParts {
  readonly nodes: Node[];
  readonly inputs: Map<string, Input>;
  readonly outputs: string[];
  readonly constants: Map<string, Tensor>;
  readonly weights: Map<string, StoredTensor>;
}

/**
 * Builds a computation over a checkpoint's weights. Scopes follow the checkpoint's own names, so in the scope
 * `model.layers.0.mlp.up_proj`, `weight("weight")` is that layer's matrix, and a profile names its nodes by that path.
 */
export class Graph {
  constructor(
    private readonly tensors: ReadonlyMap<string, StoredTensor>,
    readonly parts: GraphParts = {
      nodes: [],
      inputs: new Map(),
      outputs: [],
      constants: new Map(),
      weights: new Map(),
    },
    private readonly prefix = "",
  ) {}

  scope(name: string): Graph {
    return new Graph(this.tensors, this.parts, `${this.prefix}${name}.`);
  }

  input(name: string, input: Input): Value {
    this.parts.inputs.set(name, input);
    return { name };
  }

  output(name: string, value: Value): void {
    this.parts.nodes.push({ op: "Identity", inputs: [value], output: { name }, attributes: {} });
    this.parts.outputs.push(name);
  }

  has(name: string): boolean {
    return this.tensors.has(this.prefix + name);
  }

  rankOf(name: string): number | undefined {
    return this.tensors.get(this.prefix + name)?.shape.length;
  }

  /** A tensor of the checkpoint, which must have the shape that the configuration implies. */
  stored(name: string, shape: readonly number[]): StoredTensor {
    const path = this.prefix + name;
    const tensor = this.tensors.get(path);
    if (!tensor) throw new ModelError(`The checkpoint is incomplete: it lacks the tensor ${path}. Fetch it again.`);
    if (!isReadable(tensor)) {
      throw new ModelError(`The tensor ${path} is stored as ${tensor.type}. Choose an fp32, fp16 or bf16 checkpoint.`);
    }
    if (tensor.shape.join() !== shape.join()) {
      throw new ModelError(
        `The tensor ${path} has the shape [${tensor.shape.join(", ")}], but config.json implies ` +
          `[${shape.join(", ")}]. Check that the two belong to the same model.`,
      );
    }
    return tensor;
  }

  weight(name: string, shape: readonly number[]): Value {
    return this.load(this.stored(name, shape));
  }

  /** A stored tensor as a value, optionally under another shape with the same elements. */
  load(tensor: StoredTensor, shape: readonly number[] = tensor.shape): Value {
    const value = { name: `${tensor.name} as ${shape.join("x")}` };
    this.parts.weights.set(value.name, { ...tensor, shape });
    return value;
  }

  scalar(value: number): Value {
    return this.constant(`float ${value}`, { data: Float32Array.of(value), shape: [] });
  }

  integers(values: readonly number[], name = `integers ${values.join()}`): Value {
    return this.constant(name, {
      data: BigInt64Array.from(values, BigInt),
      shape: [values.length],
    });
  }

  op(op: string, inputs: readonly Value[], attributes: Node["attributes"] = {}, matrices?: readonly Matrix[]): Value {
    const output = { name: `${this.prefix}${op}_${this.parts.nodes.length}` };
    this.parts.nodes.push({ op, inputs, output, attributes, matrices });
    return output;
  }

  severalOutputs(op: string, inputs: readonly Value[], count: number, attributes: Node["attributes"]): Value[] {
    const name = `${this.prefix}${op}_${this.parts.nodes.length}`;
    const [output, ...furtherOutputs] = Array.from({ length: count }, (_, i) => ({ name: `${name}:${i}` }));
    this.parts.nodes.push({ op, inputs, output, furtherOutputs, attributes });
    return [output, ...furtherOutputs];
  }

  linear(x: Value, matrix: Matrix, bias?: Value): Value {
    return this.op("Linear", bias ? [x, bias] : [x], {}, [matrix]);
  }

  add(a: Value, b: Value): Value {
    return this.op("Add", [a, b]);
  }

  sub(a: Value, b: Value): Value {
    return this.op("Sub", [a, b]);
  }

  mul(a: Value, b: Value): Value {
    return this.op("Mul", [a, b]);
  }

  /** The matrix product over the last two of `rank` axes, with either factor transposed first. */
  product(a: Value, b: Value, { rank = 3, transposeA = false, transposeB = false } = {}): Value {
    return this.op("Product", [a, b], { rank, transposeA: Number(transposeA), transposeB: Number(transposeB) });
  }

  softmax(x: Value): Value {
    return this.op("Softmax", [x], { axis: -1 });
  }

  /** In `shape`, -1 stands for the remaining size and 0 keeps that axis as it is. */
  reshape(x: Value, shape: readonly number[]): Value {
    return this.op("Reshape", [x, this.integers(shape)]);
  }

  transpose(x: Value, perm: readonly number[]): Value {
    return this.op("Transpose", [x], { perm });
  }

  concat(parts: readonly Value[], axis: number): Value {
    return this.op("Concat", parts, { axis });
  }

  /** `[start, end)` of one axis, by default the last. */
  slice(x: Value, start: number | Value, end = 2 ** 31, axis = -1): Value {
    const first = typeof start === "number" ? this.integers([start]) : start;
    return this.op("Slice", [x, first, this.integers([end]), this.integers([axis])]);
  }

  /** Marks an activation that is about to broadcast along an axis, so that its gradient is summed back. */
  spread(x: Value, axis: number): Value {
    return this.op("Spread", [x], { axis });
  }

  times(x: Value, factor: number): Value {
    return factor === 1 ? x : this.mul(x, this.scalar(factor));
  }

  /** The entries of the first axis at `indices`. */
  gather(x: Value, indices: Value): Value {
    return this.op("Gather", [x, indices], { axis: 0 });
  }

  constant(name: string, tensor: Tensor): Value {
    this.parts.constants.set(name, tensor);
    return { name };
  }
}

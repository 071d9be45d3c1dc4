import type { GroupFormat } from "../../checkpoints/quantized";
import type { StoredTensor } from "../../checkpoints/tensor";
import { Graph, type GraphParts, type Node, type Value } from "../graph/graph";
import type { Weights } from "../weights/convert";
import { partName, sizesOf, type Part, type PlannedTensor } from "../weights/plan";

/** ONNX's numbers for element types. */
const [FLOAT, FLOAT16] = [1, 10];

export interface Target {
  readonly weights?: Weights;
  readonly onCpu: boolean;
}

/**
 * Rewrites a graph in the operators that the runtime has. An architecture says `Linear` and knows nothing of
 * quantization; here each matrix gets the kernel for the form in which it is held.
 */
export function lower(source: GraphParts, target: Target): GraphParts {
  const root = new Graph(new Map());
  const lowered = new Map<string, Value>();

  function valueOf(value: Value): Value {
    const [input, constant, weight] = [
      source.inputs.get(value.name),
      source.constants.get(value.name),
      source.weights.get(value.name),
    ];
    if (input) return root.input(value.name, input);
    if (constant) return root.constant(value.name, constant);
    if (weight && !lowered.has(value.name))
      lowered.set(value.name, floats(root, { ...stored(target, weight.name), shape: weight.shape }));
    return lowered.get(value.name) as Value;
  }

  for (const node of neededNodes(source)) {
    const g = root.scope(node.output.name);
    const inputs = node.inputs.map(valueOf);
    if (source.outputs.includes(node.output.name)) root.output(node.output.name, inputs[0]);
    else
      lowered.set(
        node.output.name,
        EXPANSIONS[node.op]?.(g, inputs, node, target) ?? g.op(node.op, inputs, node.attributes),
      );
  }
  return root.parts;
}

function neededNodes({ nodes, outputs }: GraphParts): Node[] {
  const needed = new Set(outputs);
  for (const { output, inputs } of nodes.toReversed()) {
    if (needed.has(output.name)) for (const { name } of inputs) needed.add(name);
  }
  return nodes.filter(({ output }) => needed.has(output.name));
}

type Expansion = (g: Graph, inputs: readonly Value[], node: Node, target: Target) => Value;

const EXPANSIONS: Readonly<Partial<Record<string, Expansion>>> = {
  Linear(g, [x, ...bias], node, target) {
    const matrix = plannedFor(node, target);
    const { form } = matrix;
    const layout = { transB: matrix.transposed ? 0 : 1 };
    if (form === "F32") return g.op("Gemm", [x, floats(g, stored(target, matrix.tensor.name)), ...bias], layout);
    const product =
      form === "F16"
        ? // Only the product is in fp16. The stream, the norms and the softmax keep their range and precision.
          g.op(
            "Cast",
            [g.op("Gemm", [g.op("Cast", [x], { to: FLOAT16 }), g.load(stored(target, matrix.tensor.name))], layout)],
            { to: FLOAT },
          )
        : quantizedProduct(g, x, matrix, form, target);
    return bias.length > 0 ? g.add(product, bias[0]) : product;
  },

  /** WebGPU lacks it, and the logits would travel to the CPU and back. */
  LogSoftmax(g, [x], { attributes }, { onCpu }) {
    if (onCpu) return g.op("LogSoftmax", [x], attributes);
    const shifted = g.op("Sub", [x, g.op("ReduceMax", [x, g.integers([-1])])]);
    return g.op("Sub", [shifted, g.op("Log", [g.op("ReduceSum", [g.op("Exp", [shifted]), g.integers([-1])])])]);
  },

  Rotate(g, [x, cos, sin], { attributes }) {
    // The tables have a row for each row of `x`, so their "positions" count from 0.
    const batch = g.op("Unsqueeze", [x, g.integers([0])]);
    return g.op("Squeeze", [
      g.op("com.microsoft.RotaryEmbedding", [batch, g.integers([0]), cos, sin], attributes),
      g.integers([0]),
    ]);
  },
};

/** `x·(s⊙q + o)ᵀ`. The runtime's fast kernels know no offsets, so they are a small product with each group's sum of `x`. */
function quantizedProduct(
  g: Graph,
  x: Value,
  planned: PlannedTensor,
  { bits, group, hasOffsets }: GroupFormat,
  target: Target,
): Value {
  const part = (name: Part): Value => g.load(stored(target, partName(planned.tensor, name)));
  const { from, to } = sizesOf(planned);
  const scales = part("scales");
  const times = (codes: Part, ...zeros: Value[]): Value =>
    g.op("com.microsoft.MatMulNBits", [x, part(codes), scales, ...zeros], {
      K: from,
      N: to,
      bits: planned.split ? 4 : bits,
      block_size: group,
    });
  const product = planned.split
    ? g.add(g.mul(times("codes"), g.scalar(16)), times("low", part("zeros")))
    : times("codes");
  if (!hasOffsets) return product;
  const sums = g.op("ReduceSum", [g.reshape(x, [0, -1, group]), g.integers([2])], { keepdims: 0 });
  return g.op("Gemm", [sums, part("offsets"), product], { transB: 1 });
}

function plannedFor({ matrix, output }: Node, { weights }: Target): PlannedTensor {
  const planned = matrix && weights?.plan.tensors.get(matrix.tensor.name);
  if (!planned) throw new Error(`The matrix of ${output.name} is not in the plan`);
  return planned;
}

function stored({ weights }: Target, name: string): StoredTensor {
  const tensor = weights?.stored.get(name);
  if (!tensor) throw new Error(`The tensor ${name} is not in the plan`);
  return tensor;
}

function floats(g: Graph, tensor: StoredTensor): Value {
  return tensor.type === "F32" ? g.load(tensor) : g.op("Cast", [g.load(tensor)], { to: FLOAT });
}

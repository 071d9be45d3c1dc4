import type { Graph, Node, Value } from "../graph/graph";

/** The gradient by one operand of a node, given that by its output. */
type Rule = (g: Graph, dy: Value, node: Node, operand: number) => Value;

/** ONNX's numbers for element types. */
const [FLOAT, INT64] = [1, 7];

const sumOfRow = (g: Graph, x: Value): Value => g.op("ReduceSum", [x, g.integers([-1])]);
const meanOfRow = (g: Graph, x: Value): Value => g.op("ReduceMean", [x, g.integers([-1])]);
const centred = (g: Graph, x: Value): Value => g.sub(x, meanOfRow(g, x));
const times = (g: Graph, factor: number, x: Value): Value => g.mul(x, g.scalar(factor));
const plus = (g: Graph, term: number, x: Value): Value => g.add(x, g.scalar(term));
const shapeOf = (g: Graph, x: Value): Value => g.op("Shape", [x]);

/**
 * Only activations are differentiated, never weights. An activation is never the operand that broadcasts, so no rule
 * has to sum a broadcast back.
 */
export const RULES: Readonly<Partial<Record<string, Rule>>> = {
  Add: (_, dy) => dy,
  Mul: (g, dy, { inputs }, operand) => g.mul(dy, inputs[1 - operand]),
  Linear: (g, dy, { matrix }) => g.op("LinearBack", [dy], {}, matrix),
  Product(g, dy, { inputs: [a, b], attributes }, operand) {
    const rank = attributes.rank as number;
    if (operand === 0) return g.product(dy, b, { rank, transposeB: !attributes.transposeB });
    return attributes.transposeB
      ? g.product(dy, a, { rank, transposeA: true })
      : g.product(a, dy, { rank, transposeA: true });
  },
  Rotate: (g, dy, { inputs: [, cos, sin], attributes }) => g.op("Rotate", [dy, cos, g.op("Neg", [sin])], attributes),

  Relu: (g, dy, { output }) => g.mul(dy, g.op("Cast", [g.op("Greater", [output, g.scalar(0)])], { to: FLOAT })),
  Sigmoid: (g, dy, { output: y }) => g.mul(dy, g.sub(y, g.mul(y, y))),
  Gelu: (g, dy, { inputs: [x], attributes }) =>
    g.mul(dy, attributes.approximate ? tanhGeluSlope(g, x) : geluSlope(g, x)),
  Softmax(g, dy, { output: y }) {
    const weighted = g.mul(dy, y);
    return g.sub(weighted, g.mul(y, sumOfRow(g, weighted)));
  },
  LogSoftmax: (g, dy, { output }) => g.sub(dy, g.mul(g.op("Exp", [output]), sumOfRow(g, dy))),
  SimplifiedLayerNormalization: (g, dy, node) => throughNorm(g, dy, node.inputs[0], node),
  LayerNormalization: (g, dy, node) => centred(g, throughNorm(g, dy, centred(g, node.inputs[0]), node)),

  Reshape: (g, dy, { inputs: [x] }) => g.op("Reshape", [dy, shapeOf(g, x)]),
  Transpose(g, dy, { attributes }) {
    const perm = attributes.perm as number[];
    return g.transpose(
      dy,
      perm.map((_, axis) => perm.indexOf(axis)),
    );
  },
  /** Only a slice along the last axis is differentiated. */
  Slice(g, dy, { inputs: [x, start, end, axes] }) {
    const after = g.sub(g.op("Shape", [x], { start: -1 }), end);
    return g.op("Pad", [dy, g.concat([start, after], 0), g.scalar(0), axes]);
  },
  Concat(g, dy, { inputs, attributes }, operand) {
    const axis = attributes.axis as number;
    const endOf = (count: number): Value =>
      inputs
        .slice(0, count)
        .reduce((sum, x) => g.add(sum, g.op("Shape", [x], { start: axis, end: axis + 1 })), g.integers([0]));
    return g.op("Slice", [dy, endOf(operand), endOf(operand + 1), g.integers([axis])]);
  },
  /** Only a gather along the first axis, at indices that all differ, is differentiated. */
  Gather(g, dy, { inputs: [x, indices] }) {
    const places = g.op("Cast", [g.reshape(indices, [-1, 1])], { to: INT64 });
    return g.op("ScatterND", [g.op("Expand", [g.scalar(0), shapeOf(g, x)]), places, dy]);
  },
};

/** With `n = x / rms(x)` and `d = dy ⊙ gain`, it is `(d − n · mean(d ⊙ n)) / rms(x)`. */
function throughNorm(g: Graph, dy: Value, x: Value, { inputs: [, gain], attributes }: Node): Value {
  const { float: epsilon } = attributes.epsilon as { float: number };
  const rms = g.op("Sqrt", [plus(g, epsilon, meanOfRow(g, g.mul(x, x)))]);
  const [n, d] = [g.op("Div", [x, rms]), g.mul(dy, gain)];
  return g.op("Div", [g.sub(d, g.mul(n, meanOfRow(g, g.mul(d, n)))), rms]);
}

/** `Φ(x) + x·φ(x)` */
function geluSlope(g: Graph, x: Value): Value {
  const cumulative = plus(g, 0.5, times(g, 0.5, g.op("Erf", [times(g, Math.SQRT1_2, x)])));
  const density = times(g, (2 * Math.PI) ** -0.5, g.op("Exp", [times(g, -0.5, g.mul(x, x))]));
  return g.add(cumulative, g.mul(x, density));
}

/** This form is `x·σ(u)`, where `u = a·x + b·x³`. */
function tanhGeluSlope(g: Graph, x: Value): Value {
  const a = 2 * Math.sqrt(2 / Math.PI);
  const [b, square] = [0.044715 * a, g.mul(x, x)];
  const s = g.op("Sigmoid", [g.mul(x, plus(g, a, times(g, b, square)))]);
  const xTimesDu = g.mul(x, plus(g, a, times(g, 3 * b, square)));
  return g.add(s, g.mul(xTimesDu, g.sub(s, g.mul(s, s))));
}

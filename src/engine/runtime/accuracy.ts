import { seeded } from "../../base/random";
import { Graph, type GraphParts, type Tensor, type Value } from "../graph/graph";
import { Session, type Device } from "./session";

/** Sums in fp32 differ by about 1e-6 with their order. In TF32 or fp16 they differ by 1e-3, which shows in effects. */
export const TOLERANCE = 1e-4;
const [ROWS, WIDTH, GROUP, HEAD] = [16, 1024, 32, 64];

/** How far the worst of a device's kernels lies from the CPU's, as a share of the largest value. */
export async function distanceFromCpu(device: Device, graph = kernels()): Promise<number> {
  const [own, reference] = [await outputsOn(device, graph), await outputsOn("cpu", kernels())];
  const largest = (values: Float32Array): number => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const distances = Object.entries(reference).map(
    ([name, values]) => largest(own[name].map((value, i) => value - values[i])) / largest(values),
  );
  return Math.max(...distances);
}

/** Each kernel that a provider writes for itself, over long sums. A test passes `spoil` to stand in for a faulty one. */
export function kernels(spoil = (_g: Graph, _name: string, value: Value): Value => value): GraphParts {
  const [g, random] = [new Graph(new Map()), seeded(1)];
  const x = g.input("x", { type: "float32", rank: 2 });
  const floats = (name: string, ...shape: number[]): Value => g.constant(name, noise(random, shape));
  const results: Record<string, Value> = {
    attention: g.op("MatMul", [g.softmax(g.op("MatMul", [x, floats("keys", WIDTH, ROWS)])), x]),
    norm: g.op("SimplifiedLayerNormalization", [x, floats("gains", WIDTH)], { axis: -1, epsilon: { float: 1e-5 } }),
    rotation: g.op("Rotate", [x, floats("cos", ROWS, HEAD / 2), floats("sin", ROWS, HEAD / 2)]),
  };
  const scales = floats("scales", ROWS, WIDTH / GROUP);
  for (const bits of [4, 8]) {
    const data = Uint8Array.from({ length: (ROWS * WIDTH * bits) / 8 }, () => 256 * random());
    const codes = (...shape: number[]): Value => g.constant(`codes ${bits} ${shape.join()}`, { data, shape });
    const format = { bits, block_size: GROUP };
    results[`product ${bits}`] = g.op(
      "com.microsoft.MatMulNBits",
      [x, codes(ROWS, WIDTH / GROUP, (GROUP * bits) / 8), scales],
      { ...format, K: WIDTH, N: ROWS },
    );
    // Rows that depend on the input keep the runtime from working this out on the CPU, while it loads.
    const rows = g.sub(g.op("Shape", [x], { end: 1 }), g.integers([1, 5, ROWS]));
    results[`rows ${bits}`] = g.op(
      "com.microsoft.GatherBlockQuantized",
      [codes(ROWS, data.length / ROWS), rows, scales],
      { ...format, gather_axis: 0, quantize_axis: 1 },
    );
  }
  for (const [name, value] of Object.entries(results)) g.output(name, spoil(g, name, value));
  return g.parts;
}

function noise(random: () => number, shape: readonly number[]): Tensor {
  return { data: Float32Array.from({ length: shape.reduce((a, b) => a * b) }, () => 2 * random() - 1), shape };
}

async function outputsOn(device: Device, graph: GraphParts): Promise<Readonly<Record<string, Float32Array>>> {
  const session = await Session.create(graph, { device });
  try {
    return (await session.run({ x: noise(seeded(0), [ROWS, WIDTH]) }, { queries: [], keys: [] })).values;
  } finally {
    await session.release();
  }
}

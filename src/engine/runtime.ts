import { InferenceSession, listSupportedBackends, Tensor as RuntimeTensor } from "onnxruntime-node";
import { messageOf, ModelError } from "../errors";
import { Graph, type GraphParts, type Positions, type Tensor } from "./graph/graph";
import { serialize } from "./graph/serialize";

/** Named as the runtime names its execution providers. */
export type Device = "cpu" | "cuda" | "dml" | "webgpu";

export interface Placement {
  readonly device: Device;
  /** On the CPU. By default, one per physical core. */
  readonly threads?: number;
}

/** A graph, ready to run. */
export class Session {
  private constructor(
    private readonly session: InferenceSession,
    private readonly inputs: GraphParts["inputs"],
  ) {}

  static async create({ parts }: Graph, { device, threads }: Placement): Promise<Session> {
    const { bytes, weightsFolder } = serialize(parts);
    const session = await InferenceSession.create(bytes, {
      executionProviders: [device],
      intraOpNumThreads: threads ?? 0,
      // Memory patterns are planned per input shape, and no two packs have the same one.
      enableMemPattern: false,
      // Failures arrive as exceptions. The runtime's own log would land in the user's terminal.
      logSeverityLevel: 4,
      extra: {
        session: {
          ...(weightsFolder && { model_external_initializers_file_folder_path: weightsFolder }),
          // A softmax over masked scores is full of denormals, which are many times slower to multiply.
          set_denormal_as_zero: "1",
          // An idle session's threads must not spin while another session works.
          force_spinning_stop: "1",
        },
      },
    });
    return new Session(session, parts.inputs);
  }

  /** Inputs that derive from the positions are supplied here. */
  async run(
    given: Readonly<Record<string, Tensor>>,
    positions: Positions,
    outputs: readonly string[],
  ): Promise<Record<string, Float32Array>> {
    const feeds = [...this.inputs].map(([name, { type, derive }]) => {
      const { data, shape } = derive?.(positions) ?? given[name];
      return [name, new RuntimeTensor(type, data, shape)] as const;
    });
    try {
      const results = await this.session.run(Object.fromEntries(feeds), outputs);
      return Object.fromEntries(outputs.map((name) => [name, results[name].data as Float32Array]));
    } catch (error) {
      throw new ModelError(
        `The model failed while running: ${messageOf(error)}. Try a shorter prompt, a smaller model or the CPU.`,
      );
    }
  }

  release(): Promise<void> {
    return this.session.release();
  }
}

/** The first GPU provider that runs a small graph, or the reasons why none does. */
export async function findGpu(): Promise<{ device: Device } | { reasons: string[] }> {
  const built = new Set(listSupportedBackends().map(({ name }) => name));
  const reasons: string[] = [];
  for (const device of (["cuda", "dml", "webgpu"] as const).filter((name) => built.has(name))) {
    try {
      await probe(device);
      return { device };
    } catch (error) {
      reasons.push(`${device}: ${messageOf(error).trim().split("\n")[0].slice(-160)}`);
    }
  }
  return { reasons };
}

async function probe(device: Device): Promise<void> {
  const g = new Graph(new Map());
  const x = g.input("x", { type: "float32", rank: 2 });
  g.output("square", g.matMul(x, x));
  const session = await Session.create(g, { device });
  try {
    const feeds = { x: { data: Float32Array.of(1, 2, 3, 4), shape: [2, 2] } };
    const { square } = await session.run(feeds, { queries: [], keys: [] }, ["square"]);
    if (square.join() !== "7,10,15,22") throw new Error("it multiplies wrongly");
  } finally {
    await session.release();
  }
}

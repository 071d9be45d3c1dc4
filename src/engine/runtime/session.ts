import "./no-telemetry";
import { env, InferenceSession, Tensor as RuntimeTensor } from "onnxruntime-node";
import { InputError, messageOf, ModelError } from "../../base/errors";
import type { GraphParts, Positions, Tensor } from "../graph/graph";
import type { Weights } from "../weights/convert";
import { lower, withoutShapes } from "./lower";
import { serialize } from "./serialize";

// Failures arrive as exceptions. The runtime's own log would land in the user's terminal.
env.logLevel = "fatal";

/** Named as the runtime names its execution providers. */
export type Device = "cpu" | "cuda" | "dml" | "webgpu";

export interface Placement {
  readonly device: Device;
  readonly weights?: Weights;
  /** The CPU's threads. By default there is one per physical core. */
  readonly threads?: number;
  /** Makes each session write a profile, to a path that begins with this, when it is released. */
  readonly profile?: string;
  /** Leaves the weights in their mapped files. Copies in the kernels' own layout are a little faster. */
  readonly unpacked?: boolean;
}

/** Whether onnxruntime-node can leave an output on this device, and take it from there as an input. */
export function holdsTensors(device: Device): boolean {
  return device === "webgpu";
}

/** An output that stayed on the device. Its owner must dispose of it. */
export type HeldTensor = RuntimeTensor;
export type Feeds = Readonly<Record<string, Tensor | HeldTensor>>;

export interface Outputs {
  readonly values: Readonly<Record<string, Float32Array>>;
  /** They stand in the order of the session's `held`. */
  readonly held: readonly HeldTensor[];
}

/** The runtime refused to load or run a graph. A smaller pack or another device may succeed. */
export class RunFailure extends ModelError {
  constructor(
    readonly reason: string,
    what = "failed while running",
  ) {
    super(`The model ${what}: ${reason}. Try a shorter prompt, a smaller model or the CPU.`);
  }
}

/** Without it, WebGPU takes the fastest adapter, and the others take the first. */
function chosenGpu(device: Device): number | undefined {
  const { CULPRIT_GPU = "" } = process.env;
  if (CULPRIT_GPU === "") return undefined;
  if (device === "webgpu") throw new InputError("CULPRIT_GPU is set, and WebGPU cannot be told which GPU to take");
  if (/^\d+$/.test(CULPRIT_GPU)) return Number(CULPRIT_GPU);
  throw new InputError(`CULPRIT_GPU is "${CULPRIT_GPU}". Set it to the number of a GPU, from 0.`);
}

/** A graph, ready to run. */
export class Session {
  private constructor(
    private readonly session: InferenceSession,
    private readonly graph: Pick<GraphParts, "inputs" | "outputs">,
    private readonly held: readonly string[],
    private readonly profiled: boolean,
  ) {}

  /** The outputs named in `held` stay on the device. */
  static async create(source: GraphParts, placement: Placement, held: readonly string[] = []): Promise<Session> {
    const { device, weights, threads, profile, unpacked } = placement;
    const lowered = lower(source, { weights, onCpu: device === "cpu" });
    const graph = device === "cpu" ? withoutShapes(lowered) : lowered;
    const gpu = device === "cpu" ? undefined : chosenGpu(device);
    const { bytes, weightsFolder } = serialize(graph);
    const session = await InferenceSession.create(bytes, {
      executionProviders: [gpu === undefined ? device : { name: device, deviceId: gpu }],
      intraOpNumThreads: threads ?? 0,
      // Memory patterns are planned per input shape, and no two packs have the same one.
      enableMemPattern: false,
      logSeverityLevel: 4,
      ...(profile && { enableProfiling: true, profileFilePrefix: profile }),
      ...(held.length > 0 && {
        preferredOutputLocation: Object.fromEntries(held.map((name) => [name, "gpu-buffer" as const])),
      }),
      extra: {
        session: {
          ...(weightsFolder && { model_external_initializers_file_folder_path: weightsFolder }),
          ...(unpacked && { disable_prepacking: "1" }),
          // In the arena, weights would double its regions up to a size at which Electron ends the process.
          use_device_allocator_for_initializers: "1",
          // A softmax over masked scores is full of denormals, which are many times slower to multiply.
          set_denormal_as_zero: "1",
          // An idle session's threads must not spin while another session works.
          force_spinning_stop: "1",
        },
      },
    });
    return new Session(session, { inputs: graph.inputs, outputs: graph.outputs }, held, profile !== undefined);
  }

  /** Inputs that derive from the positions are supplied here. Only the `wanted` outputs are copied to JavaScript. */
  async run(given: Feeds, positions: Positions, wanted = this.graph.outputs): Promise<Outputs> {
    const feeds = [...this.graph.inputs].map(([name, { type, derive }]) => {
      const feed = derive?.(positions) ?? given[name];
      return [name, "shape" in feed ? new RuntimeTensor(type, feed.data, feed.shape) : feed] as const;
    });
    try {
      // The binding matches outputs with their places by index, so a session that holds any must fetch them all.
      const results = await this.session.run(
        Object.fromEntries(feeds),
        this.held.length > 0 ? this.graph.outputs : wanted,
      );
      const copied = wanted.filter((name) => !this.held.includes(name));
      return {
        values: Object.fromEntries(copied.map((name) => [name, results[name].data as Float32Array])),
        held: this.held.map((name) => results[name]),
      };
    } catch (error) {
      throw new RunFailure(messageOf(error));
    }
  }

  release(): Promise<void> {
    if (this.profiled) this.session.endProfiling();
    return this.session.release();
  }
}

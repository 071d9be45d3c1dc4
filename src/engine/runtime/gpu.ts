import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { env, listSupportedBackends } from "onnxruntime-node";
import { messageOf } from "../../base/errors";
import { Graph, type GraphParts, type Tensor, type Value } from "../graph/graph";
import { distanceFromCpu, TOLERANCE } from "./accuracy";
import { Session, type Device } from "./session";

import "./no-telemetry";
/** What came of trying one provider. */
export interface Provider {
  readonly device: Exclude<Device, "cpu">;
  /** `slow` computes correctly, and is taken only where a GPU is insisted on. */
  readonly state: "usable" | "slow" | "unavailable";
  /** Why it is not `usable`. */
  readonly reason?: string;
  readonly fp16: boolean;
  /** How far its results lay from the CPU's, as a share of their size. */
  readonly distance?: number;
  /** How fast the CPU multiplied in the race that this won. */
  readonly cpuFlopsPerMs?: number;
}

const FLOAT = 1;
const FLOAT16 = 10;
/** The race is run at these sizes in turn, so that a software adapter is found out before a large one takes seconds. */
const SIZES = [256, 512, 1024];
const PRODUCTS = 3;
/** Below this, a run's time is mostly that of starting it. */
const TELLING_MS = 25;

let providers: Promise<Provider[]> | undefined;

/** Each GPU provider of this platform, best first: DirectML is fast only on shapes that stay the same. They are tried once. */
export function gpuProviders(): Promise<Provider[]> {
  return (providers ??= tryProviders());
}

/** `auto` takes only a GPU that beats the CPU. */
export function chooseProvider(tried: readonly Provider[], setting: "auto" | "gpu"): Provider | undefined {
  const first = (state: Provider["state"]): Provider | undefined => tried.find((provider) => provider.state === state);
  return first("usable") ?? (setting === "gpu" ? first("slow") : undefined);
}

export function runtimeVersion(): string {
  return env.versions.node ?? env.versions.common;
}

/** Where the runtime's native libraries lie, and where CUDA's provider must be put. */
export function runtimeFolder(): string {
  const manifest = createRequire(__filename).resolve("onnxruntime-node/package.json");
  return join(dirname(manifest), "bin", "napi-v6", process.platform, process.arch);
}

async function tryProviders(): Promise<Provider[]> {
  const built = new Set(listSupportedBackends().map(({ name }) => name));
  const tried: Provider[] = [];
  for (const device of (["cuda", "webgpu", "dml"] as const).filter((name) => built.has(name))) {
    try {
      const distance = await distanceFromCpu(device);
      if (!(distance <= TOLERANCE))
        throw new Error(`its results lie ${distance.toExponential(0)} from the CPU's, which would move effects`);
      const { reason, cpuFlopsPerMs } = await race(device);
      const fp16 =
        !reason &&
        (await timeProducts(device, 16, FLOAT16).then(
          () => true,
          () => false,
        ));
      tried.push({ device, state: reason ? "slow" : "usable", reason, fp16, distance, cpuFlopsPerMs });
    } catch (error) {
      tried.push({ device, state: "unavailable", reason: explain(device, error), fp16: false });
    }
  }
  return tried;
}

/** The runtime does not say which adapter it took. A software one gives itself away by being slower than the CPU. */
async function race(device: Device): Promise<Pick<Provider, "reason" | "cpuFlopsPerMs">> {
  let cpuFlopsPerMs: number | undefined;
  for (const size of SIZES) {
    const gpu = await timeProducts(device, size);
    if (gpu < TELLING_MS && size !== SIZES.at(-1)) continue;
    const cpu = await timeProducts("cpu", size);
    const times = (gpu / cpu).toFixed(1);
    if (gpu > cpu)
      return { reason: `it takes ${times} times as long as the CPU, so it is a software adapter or a very small GPU` };
    cpuFlopsPerMs = (PRODUCTS * 2 * size ** 3) / cpu;
  }
  return { cpuFlopsPerMs };
}

/** Milliseconds for the products, at the best of three runs. As with a model's packs, no two runs have one shape. */
async function timeProducts(device: Device, size: number, type = FLOAT): Promise<number> {
  const session = await Session.create(products(type), { device });
  try {
    // This matrix leaves rows of its own values as they are, exactly and in every precision.
    const filled = (rows: number): Tensor => ({
      data: new Float32Array(rows * size).fill(1 / size),
      shape: [rows, size],
    });
    let best = Infinity;
    for (const rows of [size, size - 1, size - 2]) {
      const [feeds, started] = [{ x: filled(rows), matrix: filled(size) }, performance.now()];
      const { values } = await session.run(feeds, { queries: [], keys: [] });
      best = Math.min(best, performance.now() - started);
      if (values.product.at(-1) !== 1 / size) throw new Error("it multiplies wrongly");
    }
    return best;
  } finally {
    await session.release();
  }
}

function products(type: number): GraphParts {
  const g = new Graph(new Map());
  const [x, matrix] = ["x", "matrix"].map((name) =>
    g.op("Cast", [g.input(name, { type: "float32", rank: 2 })], { to: type }),
  );
  const product = Array.from({ length: PRODUCTS }).reduce<Value>((rows) => g.op("MatMul", [rows, matrix]), x);
  g.output("product", g.op("Cast", [product], { to: FLOAT }));
  return g.parts;
}

function explain(device: Device, error: unknown): string {
  const message = messageOf(error).trim();
  if (device === "cuda" && !existsSync(join(runtimeFolder(), "libonnxruntime_providers_cuda.so"))) {
    return "its provider is not installed; docs/reference/gpu.md has the step that adds it";
  }
  const library = /(lib[\w.]+): cannot open shared object/.exec(message)?.[1];
  if (library) return `the library ${library} is not installed, or is not on LD_LIBRARY_PATH`;
  if (/no supported adapters|failed to get a webgpu adapter/i.test(message)) return "there is no adapter";
  return message.split("\n")[0].slice(-160);
}

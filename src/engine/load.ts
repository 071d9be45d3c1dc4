import { InputError, messageOf, ModelError } from "../base/errors";
import { formatBytes } from "../base/figures";
import { fingerprint, type Checkpoint } from "../checkpoints/checkpoint";
import type { Task } from "../method/scorer";
import { Backend, type Placed } from "./backend";
import { Decoder } from "./decoding/decoder";
import { DecoderOnly } from "./decoding/decoder-only";
import { DeviceEncoder, HostEncoder } from "./decoding/encoder";
import { EncoderDecoder } from "./decoding/encoder-decoder";
import { slotNames } from "./decoding/kv-cache";
import type { Network } from "./decoding/network";
import { Differentiator } from "./gradients/differentiator";
import { slotWidths } from "./graph/decoder-graph";
import { CHUNK_ROWS } from "./graph/delta-rule";
import type { GraphParts } from "./graph/graph";
import { Graphs } from "./graphs";
import { Model } from "./model";
import { chooseProvider, gpuProviders, type Provider } from "./runtime/gpu";
import { Limits } from "./runtime/limits";
import { holdsTensors, RunFailure, Session, type Device } from "./runtime/session";
import { Codec } from "./tokens/codec";
import { requireFasterThanCpu } from "./trial-run";
import { prepareWeights } from "./weights/convert";
import { Embeddings } from "./weights/embeddings";
import { fits, memoryNeeded, requireMemory, weightBytes } from "./weights/memory";
import type { Precision } from "./weights/plan";

export interface LoadOptions {
  /** What reports call the model. */
  readonly id: string;
  readonly device: "auto" | "cpu" | "gpu";
  readonly precision?: Precision | "auto";
  readonly threads?: number;
  /** Rows per run of a decoder-only model. Results do not depend on it. */
  readonly packRows?: number;
  /** Where the runtime's profiles go. */
  readonly profile?: string;
  readonly log?: (line: string) => void;
  /** Follows and cancels a conversion, if one is needed. */
  readonly converting?: Task;
}

export async function loadModel(checkpoint: Checkpoint, options: LoadOptions): Promise<Model> {
  const { id, device, precision, log } = options;
  const graphs = new Graphs(checkpoint);
  const { architecture } = graphs;
  if (precision === "fp16" && architecture.overflowsHalf) {
    throw new InputError(`The activations of ${id} overflow fp16. Set the precision to auto, fp32, int8 or int4.`);
  }
  const codec = new Codec(checkpoint, !architecture.encoder);
  const identity = { id, fingerprint: fingerprint(checkpoint) };
  const on = (provider?: Provider, converting?: Task) => (): Promise<Placed> =>
    place(graphs, provider, { ...options, ...identity, converting });

  const gpu = await chooseGpu(options);
  const backend = await Backend.start(on(gpu, options.converting), gpu && device === "auto" ? on() : undefined, log);
  const info = {
    ...identity,
    isChat: codec.isChat,
    isBase: codec.continues,
    thinks: codec.thinks,
    preamble: checkpoint.preamble,
    notes: checkpoint.notes,
  };
  return new Model(info, { architecture, codec, backend });
}

async function chooseGpu({ device, log }: LoadOptions): Promise<Provider | undefined> {
  if (device === "cpu") return undefined;
  const providers = await gpuProviders();
  const chosen = chooseProvider(providers, device);
  if (chosen) return chosen;
  const reasons =
    providers.map(({ device, reason }) => `${device}: ${reason}`).join("; ") ||
    "this build of the runtime has no GPU provider";
  if (device === "gpu") throw new ModelError(`No GPU works here (${reasons}). Set the device to auto or cpu.`);
  log?.(`No GPU is used (${reasons}).`);
  return undefined;
}

async function place(
  graphs: Graphs,
  gpu: Provider | undefined,
  options: LoadOptions & { fingerprint: string },
): Promise<Placed> {
  const { id, precision = "auto", threads, profile } = options;
  const { architecture } = graphs;
  const device: Device = gpu?.device ?? "cpu";
  const traits = { isGpu: gpu !== undefined };
  const asked = graphs.plan(precision, traits);
  const narrower =
    precision === "auto" && asked.precision === "fp32" && !fits(asked) ? graphs.plan("int8", traits) : undefined;
  const plan = narrower && fits(narrower) ? narrower : asked;
  requireMemory(id, plan, () => [graphs.plan("int8"), graphs.plan("int4")]);
  const weights = await prepareWeights(plan, graphs.embeddings, options.fingerprint, options.converting ?? {});

  const held = holdsTensors(device);
  let opened = 0;
  const create = (
    graph: GraphParts,
    { outputs = [], unpacked }: { outputs?: readonly string[]; unpacked?: boolean },
  ): Promise<Session> =>
    Session.create(
      graph,
      { device, weights, threads, unpacked, profile: profile && `${profile}${opened++}` },
      held ? outputs : [],
    ).catch((error: unknown) => {
      throw new RunFailure(messageOf(error), `does not load on ${device}`);
    });

  const limits = new Limits(device, options.packRows ?? (architecture.recurrentLayers && CHUNK_ROWS));
  const embeddings = new Embeddings(graphs.embeddings, weights.mean);
  const parts = { embeddings, architecture, limits, held };
  const unpacked = plan.precision === "fp32";
  const differentiator = new Differentiator(
    (segment, purpose) => create(graphs.segment(segment, purpose), { unpacked }),
    parts,
    weightBytes(plan),
  );
  const note = `In fp32 this model needs about ${formatBytes(memoryNeeded(asked))}, which is not free, so it runs in int8. Effects move a little.`;
  const placed = { differentiator, limits, device, precision: plan.precision, notes: plan === asked ? [] : [note] };

  const graph = graphs.decoder({ held });
  const widths = slotWidths(graph);
  const decoder = new Decoder(await create(graph, { outputs: slotNames("present", widths.length) }), parts, widths);
  const encoderGraph = graphs.encoder();
  let network: Network | undefined;
  try {
    if (encoderGraph && architecture.encoder) {
      const session = await create(encoderGraph, { outputs: ["encoded"] });
      const encoder = new (held ? DeviceEncoder : HostEncoder)(session, parts);
      network = new EncoderDecoder(encoder, decoder, architecture.encoder.startToken);
    } else network = new DecoderOnly(decoder);
    if (options.device === "auto" && gpu?.cpuFlopsPerMs) await requireFasterThanCpu(network, plan, gpu.cpuFlopsPerMs);
    return { ...placed, network };
  } catch (error) {
    await (network ?? decoder).release();
    throw error;
  }
}

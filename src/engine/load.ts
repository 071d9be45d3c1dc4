import { fingerprint, readCheckpoint } from "../checkpoints/checkpoint";
import { messageOf, ModelError } from "../errors";
import { stateLayers } from "../method/language-model";
import { architectureOf } from "./architectures";
import type { Architecture } from "./architectures/architecture";
import { Codec } from "./codec";
import { Decoder } from "./decoder";
import { DecoderOnly } from "./decoder-only";
import { Embeddings } from "./embeddings";
import { EncoderDecoder } from "./encoder-decoder";
import { buildDecoder } from "./graph/decoder-graph";
import { Graph } from "./graph/graph";
import { memoryAvailable, memoryNeeded, requireMemory } from "./memory";
import { Model } from "./model";
import { findGpu, Session, type Device } from "./runtime";

export interface LoadOptions {
  /** What reports call the model. */
  readonly id: string;
  readonly device: "auto" | "cpu" | "gpu";
  readonly threads?: number;
  /** Rows per run of a decoder-only model. Results do not depend on it. */
  readonly packRows?: number;
  readonly log?: (line: string) => void;
}

export async function loadModel(folder: string, options: LoadOptions): Promise<Model> {
  const { id, threads, log } = options;
  const checkpoint = await readCheckpoint(folder);
  const architecture = architectureOf(checkpoint.config);
  const codec = new Codec(checkpoint, !architecture.encoder);
  const layers = stateLayers(architecture.layers);
  const graphs = graphsOf(architecture, () => new Graph(checkpoint.tensors), layers);
  const table = architecture.embeddings(graphs[0]);
  requireMemory(id, memoryNeeded(graphs.flatMap(({ parts }) => [...parts.weights.values()])), memoryAvailable());

  const { device, sessions } = await place(graphs, await devicesToTry(options), threads, log);
  const embeddings = new Embeddings(table);
  const decoder = new Decoder(sessions[0], embeddings, architecture);
  const network = architecture.encoder
    ? new EncoderDecoder(sessions[1], decoder, embeddings, architecture.encoder.startToken)
    : new DecoderOnly(decoder, options.packRows);
  return new Model(
    {
      id,
      fingerprint: fingerprint(checkpoint),
      device,
      precision: "fp32",
      width: architecture.width,
      stateLayers: layers,
    },
    { architecture, codec, embeddings, network },
  );
}

/** The decoder's graph, then the encoder's if there is one. */
function graphsOf(architecture: Architecture, newGraph: () => Graph, stateLayers: readonly number[]): Graph[] {
  const decoder = newGraph();
  buildDecoder(decoder, (inputs) => architecture.decoder(decoder, inputs), {
    layers: architecture.layers,
    stateLayers,
  });
  if (!architecture.encoder) return [decoder];
  const encoder = newGraph();
  const embeddings = encoder.input("embeddings", { type: "float32", rank: 3 });
  encoder.output("encoded", architecture.encoder.build(encoder, embeddings));
  return [decoder, encoder];
}

async function devicesToTry({ device, log }: LoadOptions): Promise<Device[]> {
  if (device === "cpu") return ["cpu"];
  const gpu = await findGpu();
  if ("device" in gpu) return device === "gpu" ? [gpu.device] : [gpu.device, "cpu"];
  const reasons = gpu.reasons.join("; ") || "this build of the runtime has no GPU provider";
  if (device === "gpu") throw new ModelError(`No GPU works here (${reasons}). Set the device to auto or cpu.`);
  log?.(`No GPU works here (${reasons}).`);
  return ["cpu"];
}

async function place(
  graphs: readonly Graph[],
  [device, ...fallbacks]: readonly Device[],
  threads?: number,
  log?: (line: string) => void,
): Promise<{ device: Device; sessions: Session[] }> {
  const sessions: Session[] = [];
  try {
    for (const graph of graphs) sessions.push(await Session.create(graph, { device, threads }));
    return { device, sessions };
  } catch (error) {
    await Promise.all(sessions.map((session) => session.release()));
    const failure = `The model does not load on ${device}: ${messageOf(error)}.`;
    if (fallbacks.length === 0) throw new ModelError(`${failure} Free some memory, or choose another model or device.`);
    log?.(failure);
    return place(graphs, fallbacks, threads, log);
  }
}

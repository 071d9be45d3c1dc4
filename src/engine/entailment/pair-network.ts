import { messageOf } from "../../base/errors";
import { fingerprint, type Checkpoint } from "../../checkpoints/checkpoint";
import type { Task } from "../../method/scorer";
import { refuseNonFinite } from "../decoding/decoder";
import { Graph, type Value } from "../graph/graph";
import type { LoadOptions } from "../load";
import { RunFailure, Session } from "../runtime/session";
import { prepareWeights } from "../weights/convert";
import { Embeddings } from "../weights/embeddings";
import { requireMemory } from "../weights/memory";
import { planWeights } from "../weights/plan";
import type { Classifier } from "./classifier";

/** A model that reads a pair of texts in one pass. */
export interface PairNetwork {
  logits(tokens: readonly { id: number }[], task: Task): Promise<Float32Array>;
  release(): Promise<void>;
}

interface Mathematics extends Pick<Classifier, "embeddings" | "startToken"> {
  logits(g: Graph, input: (name: string) => Value): Value;
}

/** It runs on the CPU and in fp32, and leaves a GPU's memory to the model that is debugged. */
export async function loadPairNetwork(
  checkpoint: Checkpoint,
  mathematics: Mathematics,
  { id, threads }: Pick<LoadOptions, "id" | "threads">,
): Promise<PairNetwork> {
  const g = new Graph(checkpoint.tensors);
  const table = [mathematics.embeddings(g)];
  g.output(
    "logits",
    mathematics.logits(g, (name) => g.input(name, { type: "float32", rank: 2 })),
  );
  const plan = planWeights([g.parts], "fp32");
  requireMemory(id, plan, () => []);
  const weights = await prepareWeights(plan, table, fingerprint(checkpoint), {});
  const embeddings = new Embeddings(table, weights.mean);
  const session = await Session.create(g.parts, { device: "cpu", weights, threads }).catch((error: unknown) => {
    throw new RunFailure(messageOf(error), `${id} does not load`);
  });
  return {
    async logits(tokens, { signal }) {
      signal?.throwIfAborted();
      const [own, shifted] = [tokens, [{ id: mathematics.startToken ?? 0 }, ...tokens.slice(0, -1)]].map((row) => ({
        data: embeddings.lookUp(row),
        shape: [tokens.length, embeddings.width],
      }));
      const positions = [...tokens.keys()];
      const { values } = await session.run({ embeddings: own, shifted }, { queries: positions, keys: positions });
      refuseNonFinite(values.logits);
      return values.logits;
    },
    release: () => session.release(),
  };
}

import type { Gating, Hiding } from "../../method/internals";
import type { Score, ScoredTokens, Task } from "../../method/scorer";
import { tree, type Tree } from "./decoder";
import { beginOutput } from "./generate";
import type { Network } from "./network";
import { packs, type Row } from "./pack";

/** Runs the prompt and the candidates' context once, into the cache. Each unit is then a short branch from there. */
export async function scoreHidden(
  network: Network,
  prompt: readonly number[],
  { units, rerun }: Hiding,
  candidates: readonly ScoredTokens[],
  task: Task,
): Promise<Score[][]> {
  const { decoder } = network;
  const [{ ids, from = 0 }] = candidates;
  const { context, root } = await beginOutput(network, prompt, { begun: ids.slice(0, from) }, task);
  const tail = [...context.cache.rows, root].slice(-rerun);
  const scored = candidates.map((candidate) => ({ ids: candidate.ids.slice(from) }));
  const trees = units.map((unit) => tree(branchWithout(tail, unit), scored));
  const rowsOf = ({ trunk, branches }: Tree): Row[] => [
    ...new Set([...trunk, ...branches.flatMap((branch) => branch.slice(0, -1))]),
  ];

  const { limits, embeddings } = decoder.parts;
  const limit = Math.min(decoder.packRows(root.position), limits.tensorRows(embeddings.vocabulary));
  const scores: Score[][] = [];
  for (const pack of packs(trees, (one) => rowsOf(one).length, limit)) {
    task.signal?.throwIfAborted();
    const targets = pack.flatMap(({ branches }) => branches.flat());
    const picked = [...(await decoder.predict(context, pack.flatMap(rowsOf), targets))];
    for (const { branches } of pack)
      scores.push(branches.map(({ length }) => ({ logProbabilities: picked.splice(0, length) })));
    task.onProgress?.(scores.length / units.length);
  }
  return scores;
}

/**
 * Copies the tail without the unit's rows. Positions stay, so rotations and sliding windows match the cached keys.
 * The last row predicts the first scored token and cannot be left out, so it is gated where the unit covers it.
 */
function branchWithout(tail: readonly Row[], unit: Gating): Row[] {
  const hidden = new Set(unit);
  let { parent } = tail[0];
  return tail
    .filter(({ position }, i) => !hidden.has(position) || i === tail.length - 1)
    .map(({ id, position }) => (parent = { id, gate: Number(hidden.has(position)), parent, position, hidden }));
}

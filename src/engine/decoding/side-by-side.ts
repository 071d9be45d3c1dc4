import type { Score, ScoredTokens, Task } from "../../method/scorer";
import { refuseNonFinite, tree, type Tree } from "./decoder";
import { GrowingOutput, type Output, type OutputRules, type Sources } from "./generate";
import type { Network } from "./network";
import { extend, packs, type Row } from "./pack";

export interface Wanted {
  readonly sources: Sources;
  readonly rules: OutputRules;
  readonly candidates?: readonly ScoredTokens[];
}

/** Every row attends to all others through the mask, so a prompt's own rows must be few. */
const MOST_OWN_ROWS = 256;
/** Each row of a step returns a whole distribution, so a longer candidate is left to be scored alone. */
const MOST_CANDIDATE_ROWS = 64;

/** The start that all prompts share, short of any one's last token. */
function sharedLength(wanted: readonly Wanted[]): number {
  return wanted[0].sources.prompt.findIndex((id, i) =>
    wanted.some(({ sources: { prompt } }) => i === prompt.length - 1 || prompt[i] !== id),
  );
}

export function worthJoining<T extends Wanted>(wanted: readonly T[]): T[] {
  const shared = wanted.length > 1 ? sharedLength(wanted) : -Infinity;
  return wanted.filter(({ sources }) => sources.prompt.length - shared <= MOST_OWN_ROWS);
}

/**
 * The greedy outputs of a decoder for prompts that begin alike. Each is a branch of one tree, so a step reads the
 * weights once for all of them. The rows of wrong guesses stay in the cache, where nothing attends to them. Candidates
 * are scored in the first step, on the rows that check the draft.
 */
export async function answerSideBySide(
  network: Network,
  wanted: readonly Wanted[],
  task: Task,
): Promise<{ outputs: Output[]; scores: Map<Wanted, Score[]> }> {
  const { decoder } = network;
  const shared = sharedLength(wanted);
  const { context, root } = await network.begin(wanted[0].sources.prompt.slice(0, shared + 1), task);
  const branches = wanted.map(({ sources }) =>
    extend(
      root.parent,
      sources.prompt.slice(shared).map((id) => ({ id })),
    ),
  );
  const own = branches.flatMap((rows) => rows.slice(0, -1));
  for (const pack of packs(own, () => 1, decoder.packRows(shared + own.length))) {
    task.signal?.throwIfAborted();
    await decoder.prefill(context, pack);
  }

  const runs = wanted.map((one, i) => ({
    one,
    output: new GrowingOutput(branches[i][branches[i].length - 1], one.sources, one.rules),
  }));
  const scores = new Map<Wanted, Score[]>();
  const { limits, embeddings } = decoder.parts;
  for (let live = runs; live.length > 0; live = live.filter(({ output }) => !output.finished)) {
    const steps = live.map(({ one, output }) => ({
      one,
      output,
      ...stepOf(output.nextRows(), live === runs ? shortCandidates(one) : []),
    }));
    const limit = Math.min(decoder.packRows(context.cache.rows.length), limits.tensorRows(embeddings.vocabulary));
    for (const pack of packs(steps, ({ rows }) => rows.length, limit)) {
      task.signal?.throwIfAborted();
      const distributions = await decoder.advance(
        context,
        pack.flatMap(({ rows }) => rows),
      );
      for (const { one, output, guess, targets, rows } of pack) {
        const own = distributions.splice(0, rows.length);
        const picked = targets.map((branch) =>
          Float32Array.from(branch, ({ id, parent }) => own[rows.findIndex((row) => row === parent)][id]),
        );
        picked.forEach(refuseNonFinite);
        if (picked.length > 0)
          scores.set(
            one,
            picked.map((values) => ({ logProbabilities: [...values] })),
          );
        await output.take(guess, own);
      }
    }
  }
  return { outputs: runs.flatMap(({ output }) => output.finished ?? []), scores };
}

function shortCandidates({ candidates = [] }: Wanted): readonly ScoredTokens[] {
  return candidates.every(({ ids }) => ids.length <= MOST_CANDIDATE_ROWS) ? candidates : [];
}

/** One tree of a guess and the candidates. The `rows` to run begin with the guess, and hold each target's parent. */
function stepOf(
  [root, ...ahead]: readonly Row[],
  candidates: readonly ScoredTokens[],
): { guess: Row[]; targets: Tree["branches"]; rows: Row[] } {
  const { candidateRows, branches } = tree([root], [{ ids: ahead.map(({ id }) => id) }, ...candidates]);
  const [guessed, ...targets] = branches;
  const guess = [root, ...guessed];
  return { guess, targets, rows: [...new Set([...guess, ...candidateRows.flatMap(({ parent }) => parent ?? [])])] };
}

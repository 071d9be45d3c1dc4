import type { Gating } from "../../method/internals";
import type { Generation, Task } from "../../method/scorer";
import type { Context } from "./decoder";
import type { Network } from "./network";
import { extend, packs, type Row } from "./pack";

export interface OutputRules {
  /** The limit counts the begun tokens too. */
  readonly maxTokens: number;
  readonly begun?: readonly number[];
  readonly neutralized?: Gating;
  /** The text of an output so far, and whether the output ends there. */
  read(ids: readonly number[]): Promise<{ text: string; ended: boolean }>;
}

/** How many tokens are guessed after a match of 0, 1, 2, or 3 and more tokens. */
const GUESSED = [0, 2, 5, 9];
/** How many are guessed while the output follows a draft. */
const DRAFTED = 32;

/** Where guesses come from. */
export interface Sources {
  readonly prompt: readonly number[];
  /** The output for a similar prompt. */
  readonly earlier: readonly number[];
  readonly isDraft?: boolean;
  /** How many tokens must match before a guess is worth its rows. By default, one. */
  readonly shortestMatch?: number;
}

export type Output = Generation & { readonly ids: readonly number[] };

/**
 * A greedy output as it grows. A run of a few rows costs little more than one of a single row, and outputs often quote:
 * the prompt, themselves, or an earlier output. So each run also checks a guess at what follows. The output does not
 * depend on the guesses.
 */
export class GrowingOutput {
  text = "";
  finished?: Output;
  private readonly ids: number[];

  constructor(
    private row: Row,
    private readonly sources: Sources,
    private readonly rules: OutputRules,
  ) {
    this.ids = [...(rules.begun ?? [])];
  }

  /** The row to run next, and those of the guess. */
  nextRows(): Row[] {
    const [{ prompt, earlier, isDraft, shortestMatch = 1 }, { ids, row }] = [this.sources, this];
    const isOnDraft = isDraft && ids.length < earlier.length && ids.every((id, i) => id === earlier[i]);
    const ahead = isOnDraft
      ? earlier.slice(ids.length, ids.length + DRAFTED)
      : continuation(ids, [earlier, ids, prompt], shortestMatch);
    const guess = ahead.slice(0, this.rules.maxTokens - ids.length - 1).map((id) => ({ id }));
    return [row, ...extend(row, guess)];
  }

  /** Takes the tokens that these rows gave, and says how many of the rows were guessed rightly. */
  async take(rows: readonly Row[], distributions: readonly Float32Array[]): Promise<number> {
    const { ids, rules } = this;
    for (let held = 1; ; held++) {
      const [id] = likeliestTokens(distributions[held - 1], 1);
      ids.push(id);
      const { text, ended } = await rules.read(ids);
      if (ended || ids.length >= rules.maxTokens) this.finished = { text, cut: !ended, ids };
      else if (id === rows.at(held)?.id) continue;
      [this.text, this.row] = [text, extend(rows[held - 1], [{ id }])[0]];
      return held;
    }
  }
}

export async function generate(network: Network, sources: Sources, rules: OutputRules, task: Task): Promise<Output> {
  const { context, root } = await beginOutput(network, sources.prompt, rules, task);
  for (const output = new GrowingOutput(root, sources, rules); ;) {
    task.signal?.throwIfAborted();
    const [rows, cached] = [output.nextRows(), context.cache.rows.length];
    const held = await output.take(rows, await network.decoder.advance(context, rows));
    if (output.finished) return output.finished;
    task.onOutput?.(output.text);
    context.cache.truncate(cached + held);
  }
}

/** The context for an output, and the row that its next token follows. That row has not been run yet. */
export async function beginOutput(
  network: Network,
  prompt: readonly number[],
  { begun = [], neutralized }: Pick<OutputRules, "begun" | "neutralized">,
  task: Task,
): Promise<{ context: Context; root: Row }> {
  const { context, root } = await network.begin(prompt, task, neutralized);
  const rows = [
    root,
    ...extend(
      root,
      begun.map((id) => ({ id })),
    ),
  ];
  for (const pack of packs(rows.slice(0, -1), () => 1, network.decoder.packRows(prompt.length + rows.length)))
    await network.decoder.prefill(context, pack);
  return { context, root: rows[rows.length - 1] };
}

/** What follows the longest match for the end of `ids` in any of the sources. */
function continuation(ids: readonly number[], sources: readonly (readonly number[])[], shortest: number): number[] {
  for (let length = Math.min(ids.length, GUESSED.length - 1); length >= shortest; length--) {
    const ending = ids.slice(-length);
    for (const source of sources) {
      const next = source.findIndex((_, at) => ending.every((id, i) => source[at - length + i] === id));
      if (next >= 0) return source.slice(next, next + GUESSED[length]);
    }
  }
  return [];
}

export function likeliestTokens(distribution: Float32Array, count: number): number[] {
  const top: number[] = [];
  for (let id = 0; id < distribution.length; id++) {
    if (top.length === count && distribution[id] <= distribution[top[count - 1]]) continue;
    const place = top.findIndex((other) => distribution[id] > distribution[other]);
    top.splice(place < 0 ? top.length : place, 0, id);
    top.length = Math.min(top.length, count);
  }
  return top;
}

import { join } from "node:path";
import { InputError } from "../../base/errors";
import { signTest } from "../../base/statistics";
import { readManifest, RUN_FILES } from "./manifest";
import { readResults } from "./result";

/** How the same cases fared in two runs. */
export interface Comparison {
  readonly format: 1;
  /** Those that are labelled in both. */
  readonly cases: number;
  /** Those that are not. */
  readonly unpaired: number;
  readonly accuracy: { readonly before: number; readonly after: number };
  /** The ids of the cases that became right, and of those that became wrong. */
  readonly mended: readonly string[];
  readonly broken: readonly string[];
  /** The chance of so uneven a split, if each change were as likely to mend as to break. */
  readonly p: number;
}

export type Labels = ReadonlyMap<string, boolean | null>;

/** By id. One that is repeated is paired in its order. */
async function labelsIn(folder: string): Promise<Labels> {
  await readManifest(folder);
  const [labels, counts] = [new Map<string, boolean | null>(), new Map<string, number>()];
  for await (const { result } of readResults(join(folder, RUN_FILES.results))) {
    const count = 1 + (counts.get(result.id) ?? 0);
    counts.set(result.id, count);
    labels.set(count > 1 ? `${result.id} (${count})` : result.id, "error" in result ? null : result.correct);
  }
  return labels;
}

export async function compareRuns(first: string, second: string): Promise<Comparison> {
  const comparison = compareLabels(await labelsIn(first), await labelsIn(second));
  if (comparison.cases === 0)
    throw new InputError(
      `${first} and ${second} have no labelled case in common. Run one case file with expected answers in both.`,
    );
  return comparison;
}

export function compareLabels(before: Labels, after: Labels): Comparison {
  const ids = [...before.keys()].filter((id) => [before, after].every((run) => typeof run.get(id) === "boolean"));
  const gained = (from: Labels, to: Labels): string[] => ids.filter((id) => to.get(id) && !from.get(id));
  const accuracyOf = (run: Labels): number => ids.filter((id) => run.get(id)).length / ids.length;
  const [mended, broken] = [gained(before, after), gained(after, before)];
  return {
    format: 1,
    cases: ids.length,
    unpaired: new Set([...before.keys(), ...after.keys()]).size - ids.length,
    accuracy: { before: accuracyOf(before), after: accuracyOf(after) },
    mended,
    broken,
    p: signTest(mended.length, broken.length),
  };
}

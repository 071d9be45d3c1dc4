import { join } from "node:path";
import { diffLines } from "diff";
import { InputError } from "../../base/errors";
import type { Range } from "../../base/range";
import { signTest } from "../../base/statistics";
import { readManifest, RUN_FILES } from "./manifest";
import { readResults, resultAt, textsOf } from "./result";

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

/** Two run folders, with what changed between them. */
export interface RunComparison extends Comparison {
  /** The replies of the cases that were mended or broke. */
  readonly answers: readonly { readonly id: string; readonly before: string; readonly after: string }[];
  /** The lines of one case's prompt that differ, each after a `-` or a `+`. */
  readonly change: readonly string[];
}

interface Row {
  readonly id: string;
  /** Its id where the file gave one. Otherwise its content, since a new row above it changes its line. */
  readonly key: string;
  readonly correct: boolean | null;
  readonly reply: string;
  readonly place: Range;
}

async function rowsIn(folder: string): Promise<Row[]> {
  await readManifest(folder);
  const [rows, counts] = [[] as Row[], new Map<string, number>()];
  // One that is repeated is paired in its order.
  const numbered = (name: string, kind: string): string => {
    const count = 1 + (counts.get(kind + name) ?? 0);
    counts.set(kind + name, count);
    return count > 1 ? `${name} (${count})` : name;
  };
  for await (const { result, ...place } of readResults(join(folder, RUN_FILES.results))) {
    const isNamed = !result.id.startsWith(`${result.source}:${result.line}`);
    const [id, key] = [numbered(result.id, "id"), numbered(isNamed ? result.id : (result.row ?? result.digest), "key")];
    const answered =
      "error" in result ? { correct: null, reply: "" } : { correct: result.correct, reply: textsOf(result).reply };
    rows.push({ id, key, place, ...answered });
  }
  return rows;
}

export async function compareRuns(first: string, second: string): Promise<RunComparison> {
  const [before, after] = [await rowsIn(first), await rowsIn(second)];
  const keys = new Set(before.map(({ key }) => key));
  // Where every prompt was edited, only the lines are left to go by.
  const by = after.some(({ key }) => keys.has(key)) ? "key" : "id";
  const [was, is] = [before, after].map((rows) => new Map(rows.map((row) => [row[by], row])));
  const labelsOf = (rows: typeof was): Labels => new Map([...rows].map(([key, { correct }]) => [key, correct]));
  const { mended, broken, ...figures } = compareLabels(labelsOf(was), labelsOf(is));
  if (figures.cases === 0)
    throw new InputError(
      `${first} and ${second} have no labelled case in common. Run one case file with expected answers in both.`,
    );

  const pairOf = (key: string): Row[] => [was, is].flatMap((rows) => rows.get(key) ?? []);
  const idOf = (key: string): string => pairOf(key)[1].id;
  const answers = [...mended, ...broken].map(pairOf).map(([a, b]) => ({ id: b.id, before: a.reply, after: b.reply }));
  const [sample = []] = [...mended, ...broken, ...was.keys()].map(pairOf).filter(({ length }) => length === 2);
  const [old, now] = await Promise.all(sample.map(({ place }, i) => promptAt([first, second][i], place)));
  const change = diffLines(old, now).flatMap(({ added, removed, value }) =>
    added || removed
      ? value
          .trimEnd()
          .split("\n")
          .map((line) => `${added ? "+" : "-"}${line}`)
      : [],
  );
  return { ...figures, mended: mended.map(idOf), broken: broken.map(idOf), answers, change };
}

async function promptAt(folder: string, place: Range): Promise<string> {
  const result = await resultAt(folder, place);
  return "error" in result ? "" : `${textsOf(result).prompt}\n`;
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

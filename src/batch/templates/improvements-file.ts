import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { z } from "zod";
import { digest } from "../../base/digest";
import { InputError } from "../../base/errors";
import { parseVersioned } from "../../base/parse";
import { isInside } from "../../base/paths";
import { writeAtomically } from "../../base/write-atomically";
import { changesOf } from "../../causes/proposal";
import { rootOf } from "../../prompts/workspace/folder";
import { lineDiff } from "../../report/diff";
import { Excerpt } from "../../report/findings";
import type { Filled } from "../cases/filled";
import type { Comparison } from "../runs/comparison";
import { RUN_FILES, RUN_FORMAT } from "../runs/manifest";
import { titleOf, type Proposal } from "./proposals";

const EditedFile = z.object({
  /** Stored from the run folder, so that a copy of the project edits its own file. Older folders hold absolute paths. */
  path: z.string(),
  /** The same file from the root of its project. It finds the file for a run folder that is kept elsewhere. */
  inProject: z.string().optional(),
  /** Of the text that the changes fit. */
  digest: z.string(),
  changes: z.array(Excerpt),
});
type EditedFile = z.infer<typeof EditedFile>;

const Improvement = z.object({
  title: z.string(),
  diff: z.string(),
  files: z.array(EditedFile),
  /** The rest is measured on the cases that were held back. */
  cases: z.number(),
  accuracy: z.object({ before: z.number(), after: z.number() }),
  mended: z.array(z.string()),
  broken: z.array(z.string()),
  p: z.number(),
});
export type Improvement = z.infer<typeof Improvement>;

const Improvements = z.object({
  format: z.literal(RUN_FORMAT),
  tried: z.number(),
  chosenOn: z.number(),
  checkedOn: z.number(),
  edits: z.array(Improvement),
  /** Edits that gained no more than noise could, with about how many more cases would tell. They cannot be applied. */
  unproved: z.array(Improvement.omit({ files: true }).extend({ moreCases: z.number() })).optional(),
});
export type Improvements = z.infer<typeof Improvements>;

export function improvementOf(steps: Proposal, template: Filled, comparison: Comparison): Improvement {
  const changes = changesOf(steps);
  const files = [...new Set(changes.map(({ file }) => file))].map((file) => {
    const [text, own] = [template.sourceOf(file), changes.filter((change) => change.file === file)];
    const path = file ?? template.path;
    return { path, digest: digest(text), changes: own, diff: `${basename(path)}\n${lineDiff(text, own)}` };
  });
  const title = titleOf(steps);
  return Improvement.parse({ title, diff: files.map(({ diff }) => diff).join("\n"), files, ...comparison });
}

function withFiles<T extends Pick<Improvements, "edits">>(found: T, change: (file: EditedFile) => EditedFile): T {
  return { ...found, edits: found.edits.map((edit) => ({ ...edit, files: edit.files.map(change) })) };
}

export function writeImprovements(folder: string, found: Omit<Improvements, "format">): Promise<void> {
  const from = (base: string, path: string): string => relative(base, path).replaceAll(sep, "/");
  const portable = withFiles(found, ({ path, ...file }) => ({
    path: from(folder, path),
    inProject: from(rootOf(path), path),
    ...file,
  }));
  const stored = Improvements.parse({ format: RUN_FORMAT, ...portable });
  return writeAtomically(join(folder, RUN_FILES.improvements), `${JSON.stringify(stored, null, 2)}\n`);
}

/** Its paths are absolute. */
export async function readImprovements(folder: string): Promise<Improvements | undefined> {
  const path = join(folder, RUN_FILES.improvements);
  if (!existsSync(path)) return undefined;
  const stored = parseVersioned(Improvements, await readFile(path, "utf8"), {
    path,
    kind: "run folder",
    format: RUN_FORMAT,
  });
  return withFiles(stored, (file) => ({ ...file, path: locate(folder, file) }));
}

/** A run folder inside its project belongs to that project. One that is kept elsewhere serves the copy that the user is in. */
function locate(folder: string, { path, inProject }: EditedFile): string {
  const recorded = resolve(folder, path);
  if (inProject === undefined) return recorded;
  const root = resolve(recorded, ...inProject.split("/").map(() => ".."));
  const here = resolve(rootOf("."), inProject);
  const isAtHome = existsSync(recorded) && isInside(root, resolve(folder));
  return !isAtHome && existsSync(here) ? here : recorded;
}

/** An older folder's absolute path may lead into another copy of the project. */
export function requireOwnFiles(folder: string, files: readonly EditedFile[]): void {
  const near = [process.cwd(), dirname(resolve(folder))];
  const foreign = files.find(
    ({ path, inProject }) => inProject === undefined && !near.some((root) => isInside(root, path)),
  );
  if (foreign)
    throw new InputError(
      `This edit was found for ${foreign.path}, which is neither in this folder nor beside ${folder}. Nothing was changed. Run --improve again here.`,
    );
}

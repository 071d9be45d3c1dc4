import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { InputError } from "../../base/errors";
import { parseVersioned } from "../../base/parse";
import { writeAtomically } from "../../base/write-atomically";
import { UNITS } from "../../report/scale";
import { RUN_FILES, RUN_FORMAT } from "./manifest";
import { InstructionEffect, type Summary } from "./summary";

const Outcome = z.object({ correct: z.boolean(), lead: z.number().optional() });

/** Each labelled case with the whole template, and without each instruction in turn. */
const Ablation = z.object({
  format: z.literal(RUN_FORMAT),
  /** The digest of the cases that it was made from. */
  batch: z.string(),
  /** What the leads are counted in. */
  unit: z.enum(UNITS).optional(),
  instructions: z.array(
    InstructionEffect.pick({ start: true, end: true, text: true, file: true, line: true, tokens: true }),
  ),
  cases: z.array(z.object({ index: z.number(), group: z.string(), with: Outcome, without: z.array(Outcome) })),
});
export type Ablation = z.infer<typeof Ablation>;

export function writeAblation(folder: string, ablation: Omit<Ablation, "format">): Promise<void> {
  const stored = Ablation.parse({ format: RUN_FORMAT, ...ablation });
  return writeAtomically(join(folder, RUN_FILES.ablation), `${JSON.stringify(stored)}\n`);
}

/** Nothing where the folder has since taken more cases. */
export async function readAblation(folder: string, batch: Summary["batch"]): Promise<Ablation | undefined> {
  const path = join(folder, RUN_FILES.ablation);
  if (!existsSync(path)) return undefined;
  const stored = parseVersioned(Ablation, await readFile(path, "utf8"), {
    path,
    kind: "run folder",
    format: RUN_FORMAT,
  });
  return stored.batch === batch?.digest ? stored : undefined;
}

export async function mergeAblations(folders: readonly string[], out: string, batch: Summary["batch"]): Promise<void> {
  const all = await Promise.all(folders.map((folder) => readAblation(folder, batch)));
  const found = all.filter((ablation) => ablation !== undefined);
  if (found.length === 0) return;
  if (found.length < all.length)
    throw new InputError(
      `${folders[all.indexOf(undefined)]} was not ablated, unlike other shards. Run it again with --ablate.`,
    );
  await writeAblation(out, {
    ...found[0],
    cases: found.flatMap(({ cases }) => cases).sort((a, b) => a.index - b.index),
  });
}

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { parseVersioned } from "../../base/parse";
import { REGIMES, type Regime } from "../../report/vocabulary";
import { RUN_FILES, RUN_FORMAT } from "./manifest";

export interface RegimeRow {
  readonly regime: Regime;
  readonly cases: number;
  /** Its share of the wrong answers that were diagnosed. */
  readonly share: number;
  /** The probability's AUROC, on this regime's answers against all right ones. */
  readonly auroc: number | null;
}

/** What one instruction of a template does over a batch. Its offsets index its file. */
export const InstructionEffect = z.object({
  start: z.number(),
  end: z.number(),
  text: z.string(),
  /** How far its presence raises the margin of right over wrong. Null where no case has such a margin. */
  effect: z.number().nullable(),
  accuracyWithout: z.number(),
  effectInterval: z.tuple([z.number(), z.number()]).nullable(),
  /** Of the accuracy with it, less that without. */
  gainInterval: z.tuple([z.number(), z.number()]),
  verdict: z.enum(["helps", "harms", "none"]),
  tokens: z.number().nullable(),
  file: z.string(),
  line: z.number(),
});
export type InstructionEffect = z.infer<typeof InstructionEffect>;

const Ids = z.array(z.string()).readonly();

/** One edit of a prompt since a revision, and the cases that it changes. Lines and columns count from 1. */
const BlamedEdit = z.object({
  before: z.string(),
  after: z.string(),
  broke: Ids,
  mended: Ids,
  /** Those of its cases that another edit changes too, so that taking back this one alone leaves them as they are. */
  notAlone: Ids,
  file: z.string(),
  line: z.number(),
  column: z.number(),
  endLine: z.number(),
  endColumn: z.number(),
  /** The changes that take it back. Each fits only a file whose text has that digest. */
  takeBack: z.array(
    z.object({ file: z.string(), digest: z.string(), start: z.number(), end: z.number(), text: z.string() }),
  ),
});
export type BlamedEdit = z.infer<typeof BlamedEdit>;

/** The cases whose verdict has changed, those where that is only noise, and those that the revision cannot give. */
const Since = z.object({ revision: z.string(), broke: Ids, mended: Ids, noise: Ids, added: Ids });

export interface Summary {
  readonly format: typeof RUN_FORMAT;
  /** The failed ones included. */
  readonly cases: number;
  readonly failed: number;
  readonly labelled: number;
  /** The cases whose expected answer the grader cannot decide. Present where there are any. */
  readonly ungraded?: number;
  /** The model's accuracy over the labelled cases. */
  readonly accuracy: number | null;
  /** The probability's AUROC. Null without a detector, or without both right and wrong answers. */
  readonly auroc: number | null;
  /** How many labelled cases have a probability, where only some do. */
  readonly scored?: number;
  /** Present where wrong answers were diagnosed. */
  readonly regimes?: readonly RegimeRow[];
  /** Present where the template was ablated. */
  readonly instructions?: readonly InstructionEffect[];
  /** These two are present where the prompt was compared with an earlier revision. */
  readonly since?: z.infer<typeof Since>;
  readonly edits?: readonly BlamedEdit[];
  /** The batch of which the folder holds its whole shard. Null where the run was cancelled. */
  readonly batch: { readonly rows: number; readonly digest: string } | null;
}

const StoredSummary: z.ZodType<Summary> = z.object({
  format: z.literal(RUN_FORMAT),
  cases: z.number(),
  failed: z.number(),
  labelled: z.number(),
  ungraded: z.number().optional(),
  accuracy: z.number().nullable(),
  auroc: z.number().nullable(),
  scored: z.number().optional(),
  regimes: z
    .array(z.object({ regime: z.enum(REGIMES), cases: z.number(), share: z.number(), auroc: z.number().nullable() }))
    .optional(),
  instructions: z.array(InstructionEffect).optional(),
  since: Since.optional(),
  edits: z.array(BlamedEdit).optional(),
  batch: z.object({ rows: z.number(), digest: z.string() }).nullable(),
});

export async function readSummary(folder: string): Promise<Summary | undefined> {
  const path = join(folder, RUN_FILES.summary);
  if (!existsSync(path)) return undefined;
  return parseVersioned(StoredSummary, await readFile(path, "utf8"), { path, kind: "run folder", format: RUN_FORMAT });
}

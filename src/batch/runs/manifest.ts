import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { goalOf } from "../../answers/goals/goal";
import { MATCHES } from "../../answers/grading/grade";
import { InputError } from "../../base/errors";
import { parseVersioned } from "../../base/parse";
import type { Asking } from "../../causes/ask";
import { promptOf } from "../../method/question";
import type { ModelInfo } from "../../method/scorer";
import { DIAGNOSIS_STEPS, NEUTRALIZATIONS, SCREENS, SPAN_RULES } from "../../report/vocabulary";
import { questionOf, type Case } from "../cases/case";

export const RUN_FORMAT = 1;

export const RUN_FILES = {
  manifest: "run.json",
  results: "results.jsonl",
  measurements: "measurements.bin",
  summary: "summary.json",
  trials: "trials.jsonl",
  ablation: "ablation.json",
  improvements: "improvements.json",
} as const;

/** The folder in which a run keeps a server's replies. */
export const REPLIES = "replies";

export function filesOfRun(folder: string): string[] {
  return Object.values(RUN_FILES).map((name) => join(folder, name));
}

/** What a run folder was made with. All its results share this. */
const Manifest = z.object({
  format: z.literal(RUN_FORMAT),
  model: z.object({ id: z.string(), fingerprint: z.string(), precision: z.string() }),
  settings: z.object({
    open: z.boolean(),
    maxTokens: z.number(),
    /** Whether a case's own `max_tokens` goes before `maxTokens`. */
    casesSetLimits: z.boolean().default(false),
    /** Older run folders lack the next three fields. They resume as `--part whole --match exact --spans pairs`. */
    part: z.string().nullable().default("whole"),
    match: z.enum(MATCHES).default("exact"),
    /** Null leaves the rule for spans to each case. */
    spanRule: z.enum(SPAN_RULES).nullable().default("pairs"),
    /** Null leaves it to each case. A run folder without it used the mean embedding, unless its model is a server's. */
    neutralize: z.enum(NEUTRALIZATIONS).nullable().default("mean"),
    screen: z.enum(SCREENS).default("exact"),
    diagnose: z.array(z.enum(DIAGNOSIS_STEPS)).optional(),
    /** Which spans each stage keeps. Random ones are a baseline. */
    spans: z.enum(["strongest", "random"]),
    /** Unless the evidence check was off: the id of its own entailment model, or the fingerprint of another. */
    evidence: z.string().optional(),
    think: z.boolean().optional(),
    /** Which cases are inspected, where not all are. The others are only answered. */
    inspects: z.enum(["failures", "none"]).optional(),
    /** How many replies are sampled to judge a case. Without it, the greedy one decides. */
    samples: z.number().optional(),
    /** A digest of the detectors that gave the probabilities. */
    detectors: z.string(),
  }),
  /** The folder holds every case whose index leaves the remainder `index − 1` when divided by `count`. */
  shard: z.object({ index: z.number(), count: z.number() }),
});
export type Manifest = z.infer<typeof Manifest>;
export type Shard = Manifest["shard"];

export const WHOLE: Shard = { index: 1, count: 1 };

export function manifestOf(
  { id, fingerprint, precision }: ModelInfo,
  settings: Manifest["settings"],
  shard: Shard = WHOLE,
): Manifest {
  // In the schema's order, so that a merged folder has the same bytes.
  return Manifest.parse({ format: RUN_FORMAT, model: { id, fingerprint, precision }, settings, shard });
}

export async function readManifest(folder: string): Promise<Manifest> {
  const path = join(folder, RUN_FILES.manifest);
  if (!existsSync(path)) {
    throw new InputError(
      `${folder} is not a run folder: it has no ${RUN_FILES.manifest}. Evaluate a batch to make one.`,
    );
  }
  const text = await readFile(path, "utf8");
  const manifest = parseVersioned(Manifest, text, { path, kind: "run folder", format: RUN_FORMAT });
  const isServed = manifest.model.precision === "served";
  return isServed ? { ...manifest, settings: { ...manifest.settings, neutralize: null } } : manifest;
}

/** The model that a run folder began with, if that is of the kind asked for: on a server, or local. */
export async function modelOfRun(folder: string, isServed: boolean): Promise<string | undefined> {
  const { model } = (await readManifest(folder).catch(() => undefined)) ?? {};
  return (model?.precision === "served") === isServed ? model?.id : undefined;
}

export type AskSettings = Pick<Manifest["settings"], "maxTokens"> & Partial<Manifest["settings"]>;

/** How a case is answered and judged under a run's settings. */
export function askingOf(testCase: Case, settings: AskSettings): Asking {
  const { casesSetLimits, maxTokens, match, part, think, samples } = settings;
  return {
    ...promptOf(questionOf(testCase)),
    goal: goalOf({ ...testCase, match: testCase.match ?? match }),
    candidates: testCase.candidates,
    maxTokens: (casesSetLimits && testCase.max_tokens) || maxTokens,
    part: part ?? undefined,
    think,
    samples,
  };
}

/** How the results of `a` were made differently from those of `b`, shards aside. */
export function differences(a: Manifest, b: Manifest): string[] {
  const model = ({ model }: Manifest): string => `${model.id} (weights ${model.fingerprint})`;
  const mode = ({ settings }: Manifest): string => (settings.open ? "open" : "paired");
  const part = ({ settings }: Manifest): string => (settings.part ? `the part "${settings.part}"` : "no chosen part");
  const rule = ({ settings }: Manifest): string =>
    settings.spanRule ? `spans by ${settings.spanRule}` : "the default spans";
  const removal = ({ settings: { neutralize } }: Manifest): string =>
    neutralize ? `--neutralize ${neutralize}` : "the default of --neutralize";
  const diagnosis = ({ settings: { diagnose = [] } }: Manifest): string =>
    diagnose.length > 0 ? `a diagnosis of ${diagnose.join(", ")}` : "no diagnosis";
  const inspected = ({ settings: { inspects } }: Manifest): string =>
    inspects === "none" ? "no case" : inspects ? "only failures" : "every case";
  const replies = ({ settings: { samples } }: Manifest): string => (samples ? `${samples} samples` : "greedy replies");
  return [
    a.model.fingerprint !== b.model.fingerprint && `the model ${model(a)}, not ${model(b)}`,
    a.model.precision !== b.model.precision && `precision ${a.model.precision}, not ${b.model.precision}`,
    a.settings.open !== b.settings.open && `${mode(a)} mode, not ${mode(b)}`,
    a.settings.maxTokens !== b.settings.maxTokens && `max tokens ${a.settings.maxTokens}, not ${b.settings.maxTokens}`,
    a.settings.part !== b.settings.part && `${part(a)}, not ${part(b)}`,
    a.settings.match !== b.settings.match && `${a.settings.match} matching, not ${b.settings.match}`,
    a.settings.spanRule !== b.settings.spanRule && `${rule(a)}, not ${rule(b)}`,
    a.settings.neutralize !== b.settings.neutralize && `${removal(a)}, not ${removal(b)}`,
    a.settings.screen !== b.settings.screen && `${a.settings.screen} screening, not ${b.settings.screen}`,
    diagnosis(a) !== diagnosis(b) && `${diagnosis(a)}, not ${diagnosis(b)}`,
    a.settings.spans !== b.settings.spans && `${a.settings.spans} spans, not ${b.settings.spans}`,
    a.settings.evidence !== b.settings.evidence &&
      (a.settings.evidence ? "another evidence check" : "no evidence check"),
    a.settings.think !== b.settings.think && `thinking ${a.settings.think ? "on" : "off"}`,
    a.settings.inspects !== b.settings.inspects && `${inspected(a)} inspected, not ${inspected(b)}`,
    a.settings.samples !== b.settings.samples && `${replies(a)}, not ${replies(b)}`,
    a.settings.detectors !== b.settings.detectors && "another detector",
  ].filter((difference) => typeof difference === "string");
}

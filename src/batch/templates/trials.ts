import { appendFile, readFile, truncate } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { digest } from "../../base/digest";
import { explainWriteFailure, InputError, isInputError, ModelError, RefusedRequest } from "../../base/errors";
import { parseJson } from "../../base/parse";
import { attempt, candidatePairOf, leadOf, type CandidatePair } from "../../method/attempt";
import type { Prompt } from "../../request/prompt";
import { SIDE_BY_SIDE, type Prefetch, type Score, type Scorer, type Task } from "../../method/scorer";
import type { Case } from "../cases/case";
import { answerRequestOf, RUN_FILES, type Manifest } from "../runs/manifest";

/** Lends the model for one piece of work, so that an inspection never waits for a whole batch. */
export type Borrow = <T>(work: (model: Scorer) => Promise<T>) => Promise<T>;

const Side = z.object({
  text: z.string(),
  ids: z.array(z.number()),
  unknown: z.array(z.string()),
  from: z.number().optional(),
  summed: z.boolean().optional(),
  field: z.string().optional(),
});

const Trial = z.object({
  key: z.string(),
  answer: z.string(),
  ids: z.array(z.number()),
  correct: z.boolean().nullable(),
  duel: z.tuple([Side, Side]).optional(),
  /** The margin of right over wrong. */
  lead: z.number().optional(),
});
export type Trial = z.infer<typeof Trial>;

export interface Variant {
  readonly testCase: Case;
  readonly prompt: Prompt;
  /** The same case under the template as it is. Its answer is a draft, and its duel is scored again. */
  readonly original?: Trial;
  readonly withLead?: boolean;
}

/** Answers variants of a run's cases, each once: the folder keeps every outcome, so the work resumes. */
export class Trials {
  private constructor(
    private readonly path: string,
    private readonly known: Map<string, Trial>,
    private readonly run: { settings: Manifest["settings"]; borrow: Borrow; task: Task },
  ) {}

  static async open(folder: string, run: Trials["run"]): Promise<Trials> {
    const path = join(folder, RUN_FILES.trials);
    await appendFile(path, "");
    const bytes = await readFile(path);
    const whole = bytes.lastIndexOf("\n") + 1;
    await truncate(path, whole);
    const damaged = (): Error => new InputError(`${path} is damaged. Delete it, and run again.`);
    const lines = bytes.toString("utf8", 0, whole).split("\n").slice(0, -1);
    // A trial with no answer is asked again, since the cause may have passed.
    const trials = lines.map((line) => parseJson(Trial, line, damaged)).filter(({ answer }) => answer !== "");
    return new Trials(path, new Map(trials.map((trial) => [trial.key, trial])), run);
  }

  async ofAll(variants: readonly Variant[]): Promise<Trial[]> {
    const trials: Trial[] = [];
    for (let first = 0; first < variants.length; first += SIDE_BY_SIDE) {
      const some = variants.slice(first, first + SIDE_BY_SIDE);
      const fresh = some.filter((variant) => !this.known.has(this.keysOf(variant).key));
      const scores = fresh.length > 1 ? await this.prefetch(fresh) : [];
      for (const variant of some) trials.push(await this.of(variant, scores[fresh.indexOf(variant)]));
    }
    return trials;
  }

  /** Has the model answer them side by side, and gives the scores of those duels that it scored on the way. */
  private prefetch(variants: readonly Variant[]): Promise<(Score[] | undefined)[]> {
    const { borrow, task } = this.run;
    return borrow(async (model) => {
      const wanted: Prefetch[] = [];
      for (const { testCase, prompt, original, withLead } of variants) {
        const [{ maxTokens }, candidates] = [
          answerRequestOf(testCase, this.run.settings),
          withLead ? original?.duel : undefined,
        ];
        wanted.push({ prompt: await model.encodePrompt(prompt), maxTokens, draft: original?.ids, candidates });
      }
      return (await model.prefetch?.(wanted, task)) ?? [];
    }).catch((error: unknown) => {
      // Alone, each variant then fails only for itself.
      if (isInputError(error)) return [];
      throw error;
    });
  }

  private async of(variant: Variant, scores?: readonly Score[]): Promise<Trial> {
    const [{ borrow, task }, { testCase, prompt, original, withLead }] = [this.run, variant];
    task.signal?.throwIfAborted();
    const [request, { key, plain }] = [answerRequestOf(testCase, this.run.settings), this.keysOf(variant)];
    const known = this.known.get(key);
    if (known) return known;

    const trial = await borrow(async (model): Promise<Trial> => {
      const made = await attempt(model, prompt, { ...request, draft: original?.ids }, task);
      const { text: answer, ids } = made.read.answer;
      const outcome = { key, answer, ids: [...ids], correct: made.correct };
      if (!withLead) return outcome;
      const duel: CandidatePair | undefined = original
        ? original.duel
        : await candidatePairOf(model, made, request, task);
      const lead = duel && (await leadOf(model, made, duel, { ...task, scores }));
      return { ...outcome, lead, ...(duel && !original && { duel: Trial.shape.duel.parse(duel) }) };
    }).catch((error: unknown): Trial => {
      if (error instanceof RefusedRequest)
        throw new ModelError(`${error.message} Nothing was concluded from that request. The same command resumes.`);
      // The variant has outgrown the context, or the model says nothing to it.
      if (isInputError(error)) return { key, answer: "", ids: [], correct: original ? false : null };
      throw error;
    });
    await this.keep(withLead ? [trial, { ...trial, key: plain, duel: undefined, lead: undefined }] : [trial]);
    return trial;
  }

  /** A trial with a lead also serves as the `plain` one. */
  private keysOf({ testCase, prompt, original, withLead }: Variant): { key: string; plain: string } {
    const [plain, led] = [false, true].map((lead) =>
      digest([{ ...prompt, focus: [] }, answerRequestOf(testCase, this.run.settings), lead && [original?.key]]),
    );
    return { key: withLead ? led : plain, plain };
  }

  private async keep(trials: readonly Trial[]): Promise<void> {
    for (const trial of trials) this.known.set(trial.key, trial);
    await appendFile(this.path, trials.map((trial) => `${JSON.stringify(trial)}\n`).join("")).catch(
      (error: unknown) => {
        throw explainWriteFailure(this.path, error);
      },
    );
  }
}

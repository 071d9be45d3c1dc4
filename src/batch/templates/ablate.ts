import { InputError } from "../../base/errors";
import { Lines } from "../../base/lines";
import { overlap, textAt, type Change } from "../../base/range";
import { changePrompt } from "../../request/changes";
import type { Prompt } from "../../request/prompt";
import { SIDE_BY_SIDE, type Task } from "../../method/scorer";
import { instructionsOf, keyOfPlace, removalOf } from "../../prompts/instructions";
import type { Batch } from "../cases/batch";
import type { Shard } from "../runs/manifest";
import type { Ablation } from "../runs/ablation-file";
import { templateCases, type TemplateCase } from "./labelled";
import type { Borrow, Trial, Trials } from "./trials";

const MAX_INSTRUCTIONS = 200;

type Listed = Omit<Ablation["instructions"][number], "tokens"> & { readonly rendered: string };

/** Those of every case, since a branch of the template may show in only some. */
export async function listInstructions(batch: Batch): Promise<Map<string, Listed>> {
  const listed = new Map<string, Listed>();
  for await (const { prompt, laidOut, path, sourceOf } of templateCases(batch)) {
    for (const { place, ...range } of instructionsOf(prompt, sourceOf)) {
      if (listed.has(keyOfPlace(place))) continue;
      const [source, { start, end, file = path }] = [sourceOf(place.file), place];
      const { line } = new Lines(source).at(start);
      listed.set(keyOfPlace(place), {
        start,
        end,
        text: textAt(source, place),
        file,
        line,
        rendered: textAt(laidOut.text, range),
      });
    }
  }
  if (listed.size === 0)
    throw new InputError("The template has no sentence of its own to measure, only placeholders and their labels.");
  if (listed.size > MAX_INSTRUCTIONS)
    throw new InputError(
      `The template has ${listed.size} instructions, and Culprit measures up to ${MAX_INSTRUCTIONS}.`,
    );
  return listed;
}

/** One instruction is taken out of all cases before the next, so that the model keeps the start that they share. */
export async function ablate(
  batch: Batch,
  { shard, trials, borrow }: { shard: Shard; trials: Trials; borrow: Borrow },
  { onProgress }: Task,
): Promise<Pick<Ablation, "instructions" | "cases">> {
  const listed = await listInstructions(batch);
  const rows = new Map<number, { original: Trial; group: string; without: Trial[] }>();
  async function begin(some: readonly TemplateCase[]): Promise<void> {
    const originals = await trials.ofAll(
      some.map((one) => ({ testCase: one.case, prompt: one.laidOut, withLead: true })),
    );
    for (const [i, { index, group }] of some.entries())
      if (originals[i].correct !== null) rows.set(index, { original: originals[i], group, without: [] });
  }
  async function takeOut(key: string, some: readonly TemplateCase[]): Promise<void> {
    const variants = some.flatMap((one) => {
      const [row, prompt] = [rows.get(one.index), without(one, key)];
      if (!prompt) row?.without.push(row.original);
      return row && prompt ? { row, testCase: one.case, prompt, original: row.original, withLead: true } : [];
    });
    for (const [i, trial] of (await trials.ofAll(variants)).entries()) variants[i].row.without.push(trial);
  }
  for (const [pass, key] of [undefined, ...listed.keys()].entries()) {
    for await (const some of inGroups(batch, shard)) {
      if (key === undefined) await begin(some);
      else await takeOut(key, some);
      onProgress?.((pass + (some[some.length - 1].index + 1) / batch.rows) / (listed.size + 1));
    }
  }

  const instructions: Ablation["instructions"] = [];
  for (const { rendered, ...instruction } of listed.values())
    instructions.push({ ...instruction, tokens: await borrow((model) => model.countTokens(rendered)) });
  const outcome = ({ correct, lead }: Trial): Ablation["cases"][number]["with"] => ({
    correct: correct === true,
    lead,
  });
  const cases = [...rows].map(([index, row]) => ({
    index,
    group: row.group,
    with: outcome(row.original),
    without: row.without.map(outcome),
  }));
  return { instructions, cases };
}

/** A shard's cases, as many at a time as a model answers side by side. */
async function* inGroups(batch: Batch, shard: Shard): AsyncGenerator<TemplateCase[]> {
  const some: TemplateCase[] = [];
  for await (const one of templateCases(batch))
    if (one.index % shard.count === shard.index - 1 && some.push(one) === SIDE_BY_SIDE) yield some.splice(0);
  if (some.length > 0) yield some;
}

/** A loop renders one instruction several times, and all of them go. Nothing where this case does not show it. */
function without({ prompt, laidOut, sourceOf }: TemplateCase, key: string): Prompt | undefined {
  const removals = instructionsOf(prompt, sourceOf)
    .filter(({ place }) => keyOfPlace(place) === key)
    .map((instruction) => removalOf(laidOut, instruction))
    .map((one, i, all): Change => (i > 0 && overlap(one, all[i - 1]) ? { ...one, start: all[i - 1].end } : one));
  return removals.length > 0 ? changePrompt(laidOut, removals) : undefined;
}

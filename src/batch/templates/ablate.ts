import { InputError } from "../../base/errors";
import { Lines } from "../../base/lines";
import { overlap, textAt, type Change } from "../../base/range";
import type { Borrow } from "../../causes/replier";
import type { Outcome } from "../../causes/trial";
import { SIDE_BY_SIDE, type Task } from "../../method/scorer";
import { instructionsOf, keyOfPlace, removalOf } from "../../prompts/instructions";
import type { Batch } from "../cases/batch";
import type { Ablation } from "../runs/ablation-file";
import { askingOf, type Shard } from "../runs/manifest";
import { templateCases, tryCase, type Bench, type TemplateCase } from "./labelled";

const MAX_INSTRUCTIONS = 200;

type Listed = Omit<Ablation["instructions"][number], "tokens"> & { readonly rendered: string };

/** Those of every case, since a branch of the template may show in only some. */
export async function listInstructions(batch: Batch): Promise<Map<string, Listed>> {
  const listed = new Map<string, Listed>();
  for await (const { prompt, laidOut, path, sourceOf } of templateCases(batch)) {
    for (const { place, ...range } of instructionsOf(prompt)) {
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
  { shard, borrow, ...bench }: Bench & { shard: Shard; borrow: Borrow },
  { onProgress }: Task,
): Promise<Omit<Ablation, "format" | "batch">> {
  const listed = await listInstructions(batch);
  const rows = new Map<number, { original: Outcome; group: string; without: Partial<Outcome>[] }>();
  const begin = async (one: TemplateCase): Promise<Outcome | undefined> => {
    const { goal, candidates, part } = askingOf(one.case, bench.settings);
    return tryCase(bench, one, { lead: { goal, candidates, part } });
  };
  async function takeOut(key: string, one: TemplateCase): Promise<void> {
    const [row, edits] = [rows.get(one.index), removalsOf(one, key)];
    if (!row) return;
    const { ids: draft, pair } = row.original;
    const lead = pair && { goal: {}, candidates: one.case.candidates, pair };
    row.without.push(edits.length > 0 ? ((await tryCase(bench, one, { edits, draft, lead })) ?? {}) : row.original);
  }
  for (const [pass, key] of [undefined, ...listed.keys()].entries()) {
    for await (const some of inGroups(batch, shard)) {
      if (key !== undefined) await Promise.all(some.map((one) => takeOut(key, one)));
      else
        for (const [i, original] of (await Promise.all(some.map(begin))).entries())
          if (original?.met !== undefined) rows.set(some[i].index, { original, group: some[i].group, without: [] });
      onProgress?.((pass + (some[some.length - 1].index + 1) / batch.rows) / (listed.size + 1));
    }
  }

  const instructions: Ablation["instructions"] = [];
  for (const { rendered, ...instruction } of listed.values())
    instructions.push({ ...instruction, tokens: await borrow((model) => model.countTokens(rendered)) });
  const outcome = ({ met, lead }: Partial<Outcome>): Ablation["cases"][number]["with"] => ({
    correct: met === true,
    lead: lead?.value,
  });
  const cases = [...rows].map(([index, row]) => ({
    index,
    group: row.group,
    with: outcome(row.original),
    without: row.without.map(outcome),
  }));
  const unit = [...rows.values()].find(({ original }) => original.lead)?.original.lead?.unit;
  return { unit, instructions, cases };
}

/** A shard's cases, as many at a time as a model answers side by side. */
async function* inGroups(batch: Batch, shard: Shard): AsyncGenerator<TemplateCase[]> {
  const some: TemplateCase[] = [];
  for await (const one of templateCases(batch))
    if (one.index % shard.count === shard.index - 1 && some.push(one) === SIDE_BY_SIDE) yield some.splice(0);
  if (some.length > 0) yield some;
}

/** A loop renders one instruction several times, and all of them go. None where this case does not show it. */
function removalsOf({ prompt, laidOut }: TemplateCase, key: string): Change[] {
  return instructionsOf(prompt)
    .filter(({ place }) => keyOfPlace(place) === key)
    .map((instruction) => removalOf(laidOut, instruction))
    .map((one, i, all): Change => (i > 0 && overlap(one, all[i - 1]) ? { ...one, start: all[i - 1].end } : one));
}

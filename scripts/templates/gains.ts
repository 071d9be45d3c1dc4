import { seeded, type Random } from "../../src/base/random";
import { textAt } from "../../src/base/range";
import { answered, improve, race, rightUnder, splitCases, type Tried } from "../../src/batch/templates/improve";
import { templateCases, type TemplateCase } from "../../src/batch/templates/labelled";
import type { Proposal } from "../../src/batch/templates/proposals";
import { changesOf } from "../../src/causes/proposal";
import { toSource } from "../../src/prompts/found";
import type { SourceChange } from "../../src/prompts/spellings";
import { words } from "../../src/request/words";
import { TASKS, type Bench } from "./bench";

const [GIVEN, FRESH_FROM, FRESH] = [40, 214, 100];

/** Deletes a written word, or swaps two. */
function randomEdit({ prompt, laidOut, sourceOf }: TemplateCase, random: Random): Proposal {
  const written = words(laidOut.text).filter(({ start }) => prompt.glyphs[start].name === undefined);
  const [one, other] = [0, 1].map(() => toSource(prompt, written[Math.floor(random() * written.length)])[0]);
  const swap = [one, other].map((place, i) => ({ ...place, text: textAt(sourceOf(), i === 0 ? other : one) }));
  return [{ title: "", changes: random() < 0.5 || one.start === other.start ? [{ ...one, text: "" }] : swap }];
}

/** The first edit that is offered, beside the best of as many random ones, on rows that neither search saw. */
export async function gains(bench: Bench): Promise<string[][]> {
  const rows: string[][] = [];
  for (const task of [TASKS.intents, TASKS.slots]) {
    const trials = await bench.trials(task);
    const given = await bench.batch(task, task.sentences, 0, GIVEN);
    const { edits, tried } = await improve(given, trials, {});
    console.error(edits.map(({ title, accuracy }) => `${title} ${JSON.stringify(accuracy)}`));

    const choosing = await answered((await splitCases(given)).choosing, trials);
    const random = seeded(42);
    const rivals = Array.from({ length: tried }, () => randomEdit(choosing[0], random));
    const all: TemplateCase[] = [];
    for await (const one of templateCases(await bench.batch(task, task.sentences, FRESH_FROM, FRESH))) all.push(one);
    const fresh: Tried[] = await answered(all, trials);
    async function accuracyUnder(changes: readonly SourceChange[]): Promise<string> {
      const { length: right } = await rightUnder([{ title: "", changes }], fresh, trials);
      return `${Math.round((100 * right) / fresh.length)}%`;
    }
    const own = [await accuracyUnder([]), await accuracyUnder(edits.at(0)?.files[0].changes ?? [])];
    console.error(own);
    const [luckiest] = (await race(rivals, choosing, trials, () => {})).ranked;
    rows.push([
      task.set,
      String(fresh.length),
      ...own,
      await accuracyUnder(changesOf(luckiest)),
      String(tried),
      edits.at(0)?.title ?? "None",
    ]);
    console.error(rows.at(-1)?.join(" | "));
  }
  return [["Set", "New rows", "Right before", "After", "After a random edit", "Edits tried", "The edit"], ...rows];
}

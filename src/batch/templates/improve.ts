import { describeGoal } from "../../answers/goals/goal";
import { InputError } from "../../base/errors";
import { hashOf } from "../../base/random";
import { oneSidedSignTest } from "../../base/statistics";
import { changesOf, combined, sizeOf } from "../../causes/proposal";
import type { Outcome } from "../../causes/trial";
import type { Task } from "../../method/scorer";
import { sourceOf } from "../../prompts/found";
import { editedBy } from "../../prompts/spellings";
import { makePrompt } from "../../request/prompt";
import type { Batch } from "../cases/batch";
import { compareLabels } from "../runs/comparison";
import { improvementOf, type Improvements } from "./improvements-file";
import { templateCases, tryCase, type Bench, type TemplateCase } from "./labelled";
import { examplesFrom, gathering, rewordings, type Proposal } from "./proposals";

const LEAST_GROUPS = 10;
/** More cases would only make the search slower. */
const MOST_CASES = 400;
const EXAMPLES = 4;
/** The winner is joined with so many runners-up. */
const PAIRS = 4;
/** Every edit is tried on so many cases. The better half goes on to twice as many, and so on. */
const FIRST_HEAT = 8;
const FINALISTS = 3;
/** An edit holds if chance alone would give its gain less often than this. */
const SIGNIFICANCE = 0.05;

export interface Tried extends TemplateCase {
  readonly original: Outcome;
}

/** Whole groups go to one side. The cases that check an edit have no part in proposing or choosing it. */
export async function splitCases(batch: Batch): Promise<Record<"choosing" | "checking", TemplateCase[]>> {
  const all: TemplateCase[] = [];
  for await (const one of templateCases(batch))
    if (all.push(one) > MOST_CASES)
      throw new InputError(
        `An improvement is searched on up to ${MOST_CASES} labelled cases. Give --limit ${MOST_CASES}.`,
      );
  const names = new Set(all.map(({ path, prompt }) => `${path} ${prompt.name}`));
  if (names.size > 1)
    throw new InputError(`An improvement is searched for one prompt, and these cases run ${names.size}. Leave one in.`);
  const groups = [...new Set(all.map(({ group }) => group))].sort((a, b) => hashOf(a) - hashOf(b));
  if (groups.length < LEAST_GROUPS)
    throw new InputError(
      `An edit is chosen on some cases and checked on others, which takes ${LEAST_GROUPS} different ones with an expected answer. There are ${groups.length}.`,
    );
  const side = (parity: number): TemplateCase[] =>
    groups.filter((_, i) => i % 2 === parity).flatMap((name) => all.filter(({ group }) => group === name));
  return { choosing: side(0), checking: side(1) };
}

/** About the most replies that `improve` asks for. */
export async function mostTrials(batch: Batch): Promise<number> {
  const { choosing, checking } = await splitCases(batch);
  const inRace = (edits: number, done = 0): number => {
    const heat = Math.min(Math.max(FIRST_HEAT, done), choosing.length - done);
    return heat > 0 ? edits * heat + inRace(Math.max(2, Math.ceil(edits / 2)), done + heat) : 0;
  };
  const singles = (await rewordings(choosing[0])).length + 1 + 2 * EXAMPLES;
  return choosing.length + inRace(singles) + inRace(PAIRS) + (FINALISTS + 1) * checking.length;
}

/** The cases that are right after an edit. One that the edited template cannot render counts as wrong. */
export async function rightUnder(proposal: Proposal, cases: readonly Tried[], bench: Bench): Promise<Tried[]> {
  const edited = [];
  for (const one of cases) edited.push(await one.refill(editedBy(one.sourceOf, changesOf(proposal))));
  const outcomes = await Promise.all(
    edited.map(async (found, i) => {
      return found && tryCase(bench, cases[i], { prompt: makePrompt(sourceOf(found)), draft: cases[i].original.ids });
    }),
  );
  return cases.filter((_, i) => outcomes[i]?.met);
}

/** The cases whose replies to the template as it is can be judged. */
export async function answered(cases: readonly TemplateCase[], bench: Bench): Promise<Tried[]> {
  const originals = await Promise.all(cases.map((one) => tryCase(bench, one)));
  return cases.flatMap((one, i) => (originals[i]?.met === undefined ? [] : { ...one, original: originals[i] }));
}

/** Races single edits, then the winner joined with each runner-up, and checks the best on cases that were held back. */
export async function improve(batch: Batch, bench: Bench, { onProgress }: Task): Promise<Omit<Improvements, "format">> {
  const split = await splitCases(batch);
  const all = await answered(split.choosing, bench);
  onProgress?.(0.1);
  const failures = all.filter(({ original }) => !original.met);
  // A case that is shown as an example cannot judge an edit. Those with other answers go first.
  const shown = failures
    .filter((one, i) => failures.findIndex((other) => describeGoal(other.case) === describeGoal(one.case)) === i)
    .slice(0, Math.min(EXAMPLES, Math.floor(failures.length / 2)));
  const choosing = all.filter(({ group }) => !shown.some((one) => one.group === group));
  const singles = failures.length === 0 ? [] : await rewordings(all[0]);
  const gathered = shown.length > 0 ? await gathering(all[0]) : undefined;
  singles.push(...(gathered ? [gathered] : []), ...(await examplesFrom(shown, gathered)));

  const first = await race(singles, choosing, bench, (share) => onProgress?.(0.1 + 0.5 * share));
  const [best, ...others] = first.ranked;
  const pairs = others
    .map((other) => combined(best, other))
    .filter((pair) => pair !== undefined)
    .slice(0, PAIRS);
  const second = await race(pairs, choosing, bench, (share) => onProgress?.(0.6 + 0.2 * share));
  const finalists = [...first.gains, ...second.gains]
    .filter(([, gain]) => gain > 0)
    .sort(([a, one], [b, other]) => other - one || sizeOf(a) - sizeOf(b))
    .slice(0, FINALISTS);

  const inOrder = split.checking.toSorted((a, b) => a.index - b.index);
  const checking = finalists.length > 0 ? await answered(inOrder, bench) : [];
  const name = ({ id, index }: Tried): string =>
    checking.some((other) => other.id === id && other.index < index) ? `${id} (${index + 1})` : id;
  const before = new Map(checking.map((one) => [name(one), one.original.met === true]));
  const [edits, unproved]: [Improvements["edits"], Improvements["unproved"]] = [[], []];
  for (const [i, [proposal]] of finalists.toSorted(([a], [b]) => sizeOf(a) - sizeOf(b)).entries()) {
    const right = await rightUnder(proposal, checking, bench);
    const after = new Map(checking.map((one) => [name(one), right.includes(one)]));
    const comparison = compareLabels(before, after);
    const [mended, broken] = [comparison.mended.length, comparison.broken.length];
    const edit = improvementOf(proposal, all[0], { ...comparison, p: oneSidedSignTest(mended, broken) });
    if (edit.p < SIGNIFICANCE) edits.push(edit);
    else if (mended > broken) unproved.push({ ...edit, moreCases: moreCasesFor(mended, broken, batch.rows) });
    onProgress?.(0.8 + (0.2 * (i + 1)) / finalists.length);
  }
  return {
    tried: singles.length + pairs.length,
    chosenOn: all.length,
    checkedOn: split.checking.length,
    // Of edits that gain as much, the smallest comes first.
    edits: edits.sort((a, b) => b.accuracy.after - a.accuracy.after),
    unproved,
  };
}

/** How many more cases would show a gain, if they were mended and broken at the same rates as these. */
function moreCasesFor(mended: number, broken: number, cases: number): number {
  let changed = mended + broken;
  const brokenAmong = (count: number): number => Math.round((count * broken) / (mended + broken));
  while (oneSidedSignTest(changed - brokenAmong(changed), brokenAmong(changed)) >= SIGNIFICANCE) changed++;
  return Math.ceil(cases * (changed / (mended + broken) - 1));
}

/** Successive halving. `gains` holds those that ran to the end, with how many more cases each gets right. */
export async function race(
  proposals: readonly Proposal[],
  cases: readonly Tried[],
  bench: Bench,
  onProgress: (share: number) => void,
): Promise<{ ranked: Proposal[]; gains: Map<Proposal, number> }> {
  const [gains, beaten] = [new Map(proposals.map((proposal) => [proposal, 0])), [] as Proposal[]];
  const ranked = (): Proposal[] =>
    [...gains].sort(([a, one], [b, other]) => other - one || sizeOf(a) - sizeOf(b)).map(([one]) => one);
  for (let done = 0; done < cases.length;) {
    for (const proposal of done > 0
      ? ranked()
          .slice(Math.max(2, Math.ceil(gains.size / 2)))
          .reverse()
      : []) {
      gains.delete(proposal);
      beaten.unshift(proposal);
    }
    const heat = cases.slice(done, done + Math.max(FIRST_HEAT, done));
    const before = heat.filter(({ original }) => original.met).length;
    for (const [proposal, gain] of gains)
      gains.set(proposal, gain + (await rightUnder(proposal, heat, bench)).length - before);
    onProgress((done += heat.length) / cases.length);
  }
  return { ranked: [...ranked(), ...beaten], gains };
}

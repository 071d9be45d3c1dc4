import { sum } from "../base/arithmetic";
import { smallestPart } from "../base/smallest";
import { proveBetter } from "./proof";

/** Finds the edits that have changed the verdicts of cases. Edits are numbered from 0, and nothing else is known of them. */

export interface Suspect {
  /** Whether each reply so far met the goal, under the prompt as it was and as it is. */
  readonly before: readonly boolean[];
  readonly now: readonly boolean[];
  /** Whether reply `nth` meets the goal with these edits taken back. Nothing where that prompt cannot be sent. */
  met(without: readonly number[], nth: number): Promise<boolean | undefined>;
}

export interface Cause {
  readonly edits: readonly number[];
  /** Whether each of the edits changes the case by itself, so that all must be taken back. */
  readonly isEachEnough: boolean;
}

/** `noise`: the change does not repeat. `spread`: it does, and no edit or pair of edits accounts for it. */
export type Blame = Cause | "noise" | "spread";

/** The replies that prove an edit are numbered from here, so the search has seen none of them. */
const FIRST_FRESH = 1000;
const MOST_REPLIES = 12;
/** A case has no steady verdict where more of its replies than this disagree with their like. */
const MOST_ODD = 0.25;
/** Past this share of replies that disagree with their like, a verdict takes one more reply. */
const MUCH_NOISE = 0.12;

export function isMostlyMet(replies: readonly boolean[]): boolean {
  return 2 * replies.filter(Boolean).length > replies.length;
}

/** The replies to one case, under each version of the prompt that has been tried. */
class Trials {
  readonly isMetNow: boolean;
  /** By the edits that were taken back. */
  readonly replies: Map<string, boolean[]>;

  constructor(
    readonly suspect: Suspect,
    readonly all: readonly number[],
  ) {
    this.isMetNow = isMostlyMet(suspect.now);
    this.replies = new Map([
      ["", [...suspect.now]],
      [all.join(), [...suspect.before]],
    ]);
  }

  /** Asks until `lead` more replies are for one verdict than for the other, and says whether that is the old one. */
  async isOld(without: readonly number[], lead: number): Promise<boolean> {
    const key = without.toSorted((a, b) => a - b).join();
    const replies = this.replies.get(key) ?? [];
    this.replies.set(key, replies);
    for (;;) {
      const ahead = sum(replies.map((met) => (met === this.isMetNow ? -1 : 1)));
      if (Math.abs(ahead) >= lead || replies.length >= MOST_REPLIES) return ahead > 0;
      const met = await this.suspect.met(without, replies.length);
      if (met === undefined) return false;
      replies.push(met);
    }
  }

  /** Whether both verdicts come again. One that comes about as often as not is neither. */
  async hasChanged(lead: number): Promise<boolean> {
    if ((await this.isOld([], lead)) || !(await this.isOld(this.all, lead))) return false;
    const both = ["", this.all.join()].map((key) => this.replies.get(key) ?? []);
    return shareOfOdd(both) <= MOST_ODD;
  }
}

/** The share of replies that disagree with most of those to the same prompt. */
function shareOfOdd(groups: readonly (readonly boolean[])[]): number {
  const repeated = groups.filter(({ length }) => length > 1);
  const odd = repeated.flatMap((replies) => replies.filter((met) => met !== isMostlyMet(replies)));
  return odd.length / Math.max(1, repeated.flat().length);
}

/**
 * Halves the edits on single replies, and checks the result with `lead`. Noise that misleads the halving gives a result
 * that fails or has several edits, so it is then made again with more replies.
 */
async function search(
  edits: readonly number[],
  holds: (some: readonly number[], lead: number) => Promise<boolean>,
  lead: number,
): Promise<number[] | undefined> {
  const most = lead > 1 ? lead + 1 : 1;
  for (let own = 1; own <= most; own++) {
    const some = await smallestPart(edits, (part) => holds(part, own));
    if ((some.length === 1 || own === most) && (await holds(some, Math.max(own, lead)))) return some;
  }
  return undefined;
}

/** Edits that have changed other cases are tried first, since one edit often changes many. */
async function causeOf(trials: Trials, known: readonly number[], lead: number): Promise<Blame> {
  const { all } = trials;
  const others = (edits: readonly number[]): number[] => all.filter((edit) => !edits.includes(edit));
  async function firstOf(edits: readonly number[]): Promise<number[] | undefined> {
    for (const edit of edits) if ((await trials.isOld([edit], 1)) && (await trials.isOld([edit], lead))) return [edit];
    return undefined;
  }

  if (!(await trials.hasChanged(lead))) return "noise";
  const edits =
    (await firstOf(known)) ??
    (await search(all, (some, own) => trials.isOld(some, own), lead)) ??
    // Halving assumes that edits do not cancel each other. Where they do, one may still be enough to take back.
    (await firstOf(all));
  if (!edits || edits.length > 2) return "spread";
  if (edits.length === 2) return { edits, isEachEnough: true };

  // The edit is needed. If the old prompt with only this edit keeps its verdict, another is needed too.
  const changesWith = async (more: readonly number[], own: number): Promise<boolean> =>
    !(await trials.isOld(others([...edits, ...more]), own));
  if ((await changesWith([], known.length > 1 ? 1 : lead)) || (await changesWith([], lead)))
    return { edits, isEachEnough: false };
  const partners =
    (await firstOf(known.filter((edit) => edit !== edits[0]))) ?? (await search(others(edits), changesWith, lead));
  const isPair = partners?.length === 1 && (await trials.isOld(partners, lead));
  return { edits: isPair ? [...edits, ...partners].sort((a, b) => a - b) : edits, isEachEnough: false };
}

/**
 * Fresh replies, spread over an edit's cases, must show that taking it back restores the old verdict. Where another
 * edit does the same to a case, that one is taken back on both sides.
 */
async function isProved(edit: number, cases: readonly { trials: Trials; cause: Cause }[]): Promise<boolean> {
  const proof = await proveBetter(async (isTakenBack, nth) => {
    const { trials, cause } = cases[nth % cases.length];
    const without = cause.edits.filter((one) => (one === edit ? isTakenBack : cause.isEachEnough));
    return (await trials.suspect.met(without, FIRST_FRESH + nth)) === !trials.isMetNow;
  });
  return proof !== undefined;
}

/** One finding for each suspect. A model that is not noisy is asked each prompt once. */
export async function blame(
  suspects: readonly Suspect[],
  { edits, isNoisy, onProgress }: { edits: number; isNoisy: boolean; onProgress?: (share: number) => void },
): Promise<Blame[]> {
  const all = Array.from({ length: edits }, (_, i) => i);
  const cases = suspects.map((suspect) => new Trials(suspect, all));
  const found: Blame[] = [];
  const casesOf = (edit: number): { trials: Trials; cause: Cause }[] =>
    found.flatMap((cause, i) =>
      typeof cause !== "string" && cause.edits.includes(edit) ? { trials: cases[i], cause } : [],
    );
  const named = (): number[] =>
    all.filter((edit) => casesOf(edit).length > 0).sort((a, b) => casesOf(b).length - casesOf(a).length);
  for (const trials of cases) {
    onProgress?.(found.length / cases.length);
    const noise = shareOfOdd(cases.flatMap(({ replies }) => [...replies.values()]));
    const lead = !isNoisy ? 1 : noise > MUCH_NOISE ? 3 : 2;
    found.push(edits === 0 ? "spread" : await causeOf(trials, named(), lead));
  }
  if (!isNoisy) return found;

  const proved = new Set<number>();
  for (const edit of named()) if (await isProved(edit, casesOf(edit))) proved.add(edit);
  return found.map((cause) => {
    if (typeof cause === "string") return cause;
    const kept = cause.edits.filter((edit) => proved.has(edit));
    return kept.length === 0 ? "noise" : { edits: kept, isEachEnough: cause.isEachEnough && kept.length > 1 };
  });
}

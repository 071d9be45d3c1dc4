import { afterThoughts } from "../../answers/formats/thoughts";
import { hasGoal, type Goal } from "../../answers/goals/goal";
import { InputError } from "../../base/errors";
import { excerpt } from "../../base/figures";
import type { WhyResult } from "../../report/why";
import type { RequestEdit } from "../../request/edits";
import type { Prompt } from "../../request/prompt";
import { isBare } from "../../request/sentences";
import { judgeBy, type Asking } from "../ask";
import { asSentence } from "../clauses";
import { runSamples, type Outcome, type Replier, type Trial } from "../trial";
import { Experiment, staysNearer } from "./experiment";
import { anyOtherValue, mistakeIn, turnOf, type Mistake, type Turn } from "./mistake";
import { always, searchCause, type Subject } from "./search";
import { byWording, type Suspects } from "./suspects";
import { clausesOf, removalsOf, unitsOf, type Unit } from "./units";

/** What is known of a wrong reply. While the search runs, its outcome is `unsure`. */
export interface Finding extends Pick<WhyResult, "outcome" | "proof" | "after"> {
  readonly goal: Goal;
  readonly mistake: Mistake;
  readonly cause: readonly Unit[];
  readonly others: readonly (readonly Unit[])[];
  readonly needs: readonly Unit[];
  readonly suspects: readonly Unit[];
  /** Of the replies to the request as it is: how many made the mistake, and how many there were. */
  readonly wrong: readonly [number, number];
  /** Where the model never makes a recorded mistake: a reply that is wrong in another way. */
  readonly instead?: string;
  readonly keywordsOf: Suspects["keywordsOf"];
}

export interface Investigator {
  readonly model: Replier;
  /** Whether the greedy reply is always the same. Otherwise replies are sampled. */
  readonly isRepeatable: boolean;
  /** Orders the suspects with a local model, where there is one. */
  readonly rank?: (mistake: Mistake, units: readonly Unit[]) => Promise<Suspects>;
  readonly onFinding: (soFar: Finding) => void;
}

/** Replies to the unchanged request are drawn so many at a time, until three are wrong or there are this many. */
const BASELINE = { round: 4, most: 12 };
const EXACT = { with: 0.9999, without: 0.0001 };
/** How often a sampled reply is taken to be wrong by chance, once the cause is gone. */
const NOISE = 0.07;
const MOST_OTHERS = 2;
const SAMPLES_IN_A_ROW = 3;

/** A wrong reply, and the trial that judges others like it. `ids` are its tokens, where the model is local. */
interface Reproduced extends Pick<Finding, "goal" | "mistake" | "wrong" | "instead"> {
  readonly trial: Trial;
  readonly ids?: readonly number[];
}

export interface Investigation {
  readonly finding: Finding;
  readonly experiment: Experiment;
  readonly units: readonly Unit[];
}

export async function findCause(investigator: Investigator, asking: Asking): Promise<Investigation> {
  return investigate(investigator, await reproduce(investigator, asking), unitsOf(asking.prompt, asking.goal));
}

/** Searches the units for the smallest text whose removal puts a wrong reply right, and proves that. */
export async function investigate(
  { model, isRepeatable, rank, onFinding }: Investigator,
  { goal, trial, mistake, ids, wrong, instead }: Reproduced,
  units: readonly Unit[],
): Promise<Investigation> {
  const experiment = new Experiment(model, trial, { goal, mistake, ids, isRepeatable });
  const blank = { cause: [], others: [], needs: [], suspects: [], proof: null, after: null, keywordsOf: () => [] };
  let finding: Finding = { ...blank, outcome: "unsure", goal, mistake, wrong };
  const note = (news: Partial<Finding>): void => onFinding((finding = { ...finding, ...news }));
  const end = (news: Partial<Finding>): Investigation => {
    note({ ...news, suspects: [] });
    return { finding, experiment, units };
  };
  if (wrong[0] === 0) return end({ outcome: "not-reproduced", instead });
  if (3 * wrong[0] < wrong[1]) return end({ outcome: "fragile" });
  note({});

  const suspects = (await rank?.(mistake, units)) ?? byWording(units, trial.prompt, mistake);
  note({ keywordsOf: (unit) => suspects.keywordsOf(unit) });
  const subject: Subject = {
    weights: suspects.weights,
    rates: isRepeatable
      ? EXACT
      : { with: Math.min(0.85, Math.max(0.6, (wrong[0] + 1) / (wrong[1] + 2))), without: NOISE },
    samples: isRepeatable ? 1 : SAMPLES_IN_A_ROW,
    probe: (removed) => experiment.probe(removalsOf(removed)),
    onSuspects: (likeliest) => note({ suspects: likeliest }),
  };
  const found = await searchCause(subject);
  const needs = await confirmedNeeds(subject, found.needs);
  note({ needs, suspects: found.cause });
  if (found.cause.length === 0) return end({ outcome: found.isErratic ? "fragile" : "no-cause" });

  const cause = await narrowed(found.cause, trial.prompt, experiment, subject.samples);
  const proved = await experiment.prove(removalsOf(cause));
  if (!proved) return end({ outcome: "fragile" });
  const control = await experiment.control(
    cause,
    units.filter((unit) => !found.needs.includes(unit)),
    proved,
  );
  const proof = { with: proved.with, without: proved.without, control };
  if (!staysNearer(control, proved)) return end({ outcome: "fragile", proof });
  note({ outcome: "cause", cause, after: proved.after, proof, suspects: [] });
  return end({
    others: suspects.isRanked ? await otherCauses(experiment, suspects, [...found.cause, ...found.needs]) : [],
  });
}

/** Gets the wrong reply, and sees how often the model gives it. */
async function reproduce({ model, isRepeatable }: Investigator, asking: Asking): Promise<Reproduced> {
  const { prompt, maxTokens, think, answer } = asking;
  const spoken = ({ text }: Pick<Outcome, "text">): string => afterThoughts(text) ?? text;
  const draw = (judge: Trial["judge"], first: number): Promise<Outcome[]> =>
    runSamples(model, { prompt, maxTokens, think, judge }, isRepeatable ? undefined : BASELINE.round, first);
  const isStated = hasGoal(asking.goal) || asking.check !== undefined;
  const goal = isStated
    ? asking.goal
    : anyOtherValue(answer ?? commonest((await draw(() => ({ met: undefined }), 0)).map(spoken)), prompt, asking);
  const judge = judgeBy({ ...asking, goal });
  if (answer !== undefined && (await judge({ text: answer }, prompt)).met)
    throw new InputError(
      `The recorded reply meets the goal, so there is no mistake to explain. It is “${excerpt(answer, 200)}”. Say what is wrong with it.`,
    );

  const replies: Outcome[] = [];
  const recorded = answer === undefined ? undefined : mistakeIn(answer, goal, prompt, asking);
  // Another wrong value is another mistake. Prose is worded anew each time, so there any wrong reply counts.
  const isValue = recorded && (recorded.field !== undefined || isBare(recorded.reply));
  const isWrong = (reply: Outcome): boolean =>
    reply.met === false && (!isValue || turnOf({ ...reply, text: spoken(reply) }, recorded, goal, prompt) === "same");
  do replies.push(...(await draw(judge, replies.length)));
  while (!isRepeatable && replies.filter(isWrong).length < 3 && replies.length < BASELINE.most);
  const own = replies.find(isWrong);
  if (!own && replies.every(({ met }) => met === undefined))
    throw new InputError(`No reply can be judged by this goal: ${replies[0].reason}. Give another goal.`);
  const mistake = recorded ?? mistakeIn(spoken(own ?? replies[0]), goal, prompt, asking);
  const wrong = [replies.filter(isWrong).length, replies.length] as const;
  const instead = own ? undefined : replies.find(({ met }) => met === false);
  return {
    goal,
    mistake,
    wrong,
    instead: instead && spoken(instead),
    ids: own?.ids,
    trial: { prompt, maxTokens, think, judge },
  };
}

function commonest(texts: readonly string[]): string {
  const count = (text: string): number => texts.filter((other) => other === text).length;
  return texts.reduce((best, text) => (count(text) > count(best) ? text : best));
}

/** A sentence gives way to one of its clauses, if the mistake ends without that clause and stays with that clause alone. */
async function narrowed(
  cause: readonly Unit[],
  prompt: Prompt,
  experiment: Experiment,
  samples: number,
): Promise<readonly Unit[]> {
  const gives = (edit: RequestEdit, turn: Turn): Promise<boolean> =>
    always(turn, samples, () => experiment.probe([edit]));
  for (const clause of cause.length === 1 ? clausesOf(prompt, cause[0]) : []) {
    const alone = { ...cause[0].ranges[0], text: asSentence(clause.text) };
    if ((await gives(clause.removal, "met")) && (await gives(alone, "same"))) return [clause];
  }
  return cause;
}

/** The search may have met a need only among other removals. It is reported if it is one alone. */
async function confirmedNeeds({ probe }: Subject, needs: readonly Unit[]): Promise<Unit[]> {
  const confirmed: Unit[] = [];
  for (const need of needs) if ((await probe([need])) === "other") confirmed.push(need);
  return confirmed;
}

/** The next suspects whose removal is enough too, such as the text that the wrong words were copied from. */
async function otherCauses(experiment: Experiment, { weights }: Suspects, known: readonly Unit[]): Promise<Unit[][]> {
  const others: Unit[][] = [];
  for (const unit of [...weights.keys()].filter((one) => !known.includes(one) && !one.isTask).slice(0, MOST_OTHERS)) {
    const edits = removalsOf([unit]);
    if ((await experiment.probe(edits)) === "met" && (await experiment.prove(edits))) others.push([unit]);
  }
  return others;
}

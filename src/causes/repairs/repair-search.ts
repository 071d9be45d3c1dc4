import { afterThoughts } from "../../answers/formats/thoughts";
import { hasGoal, type Goal } from "../../answers/goals/goal";
import { allMet, judgeReply } from "../../answers/goals/judge";
import { sameMeaning } from "../../answers/grading/grade";
import { overlap } from "../../base/range";
import { encodeForScoring, isRight, type InspectedPrompt } from "../../method/inspected-prompt";
import { valueIn } from "../../method/parts/replies";
import type { Task } from "../../method/scorer";
import { measureStage } from "../../method/stage";
import { isNearTie } from "../../report/effects";
import type { Outcome, Proof, Repairs } from "../../report/findings";
import { THRESHOLDS, type MeasureUnit } from "../../report/scale";
import type { Stage } from "../../report/schema";
import { changePrompt } from "../../request/edits";
import { valuesIn } from "../../request/segments";
import { proveEdit } from "../proof";
import { changesOf, sizeOf } from "../proposal";
import { replierOf } from "../replier";
import { runTrial, unusable, type Replier, type Reply, type Trial } from "../trial";
import { provedDeletions } from "./deletions";
import { placementsFor, type Repair } from "./placements";
import { isFair } from "./rules";

const PLACEMENTS = 8;
const OFFERED = 3;

/** What a repair must achieve: the prompt's goal, and the values that the chosen part should have under it. */
export interface Aim {
  readonly goal: Goal;
  readonly wanted: readonly string[];
}

interface Search extends Aim {
  readonly inspected: InspectedPrompt;
  readonly model: Replier;
  /** The model's value for the chosen part now, and the one that its margin is measured against. */
  readonly answer: string;
  readonly rival?: string;
}

interface Tried {
  readonly repair: Repair;
  readonly after: Outcome;
  readonly worked: boolean;
  readonly proof?: Proof;
}

interface RepairTask extends Task {
  /** Is given the result so far after each edit, in case the search cannot finish. */
  readonly onFound?: (repairs: Repairs) => void;
}

/** The smallest edits with which the model meets the goal, or without a goal, gives any other answer. */
export async function findRepairs(inspected: InspectedPrompt, aim: Aim, task: RepairTask): Promise<Repairs> {
  const { report, choices, alternative = [] } = inspected;
  const model = replierOf((work) => work(inspected.model), { signal: task.signal });
  // A recorded answer is another model's. An edit can only be checked on this one, and on what it really says.
  const own = await runTrial(model, trialOf({ ...aim, inspected, answer: inspected.answer }));
  const answer = valueOf(inspected, own);
  if (hasGoal(aim.goal) && own.met) {
    const before = { answer, margin: report.stages[0].margin };
    return { goal: "already right", rival: null, before, tried: 0, edits: [] };
  }

  const others = [inspected.answer, alternative].flat().filter((text) => text !== answer);
  const right = [...choices, ...others].find((text) => isRight(inspected, text, aim.wanted)) ?? aim.wanted.at(0);
  const search = { ...aim, inspected, model, answer, rival: right === answer ? others.at(0) : (right ?? others.at(0)) };
  const stage = await stageFor(search, task);
  const { deletions, tried: searched } = await provedDeletions(search, own, trialOf(search), { signal: task.signal });
  const tried: Tried[] = [];
  for (const { repair, reply, proof } of deletions) {
    const { value: margin } = await marginAfter(search, repair, { signal: task.signal });
    tried.push({ repair, after: { answer: valueOf(inspected, { text: reply }), margin }, worked: true, proof });
  }
  const soFar = (): Repairs => repairsOf(search, stage, tried, searched + tried.length - deletions.length);
  task.onFound?.(soFar());
  if (deletions.some(({ repair }) => !usesValue(inspected, repair))) return soFar();
  for await (const one of tryPlacements(search, stage, task)) {
    tried.push(one);
    task.onFound?.(soFar());
    task.onProgress?.((PLACEMENTS + tried.length - deletions.length) / (2 * PLACEMENTS));
  }
  return soFar();
}

function valueOf({ part }: InspectedPrompt, { text }: Reply): string {
  return valueIn(part, afterThoughts(text) ?? "");
}

/** An expected answer is judged on the chosen part, since a diagnosis works on that. Other conditions take the whole reply. */
function trialOf({ inspected, goal, wanted, answer }: Omit<Search, "model">, repair: Repair = []): Trial {
  const judge: Trial["judge"] = async (reply, prompt) => {
    const value = valueOf(inspected, reply);
    if (!hasGoal(goal)) return { met: value !== "" && !sameMeaning(value, answer, inspected) };
    if (wanted.length === 0) return judgeReply(reply, goal, prompt);
    return allMet([
      { met: isRight(inspected, value, wanted) },
      await judgeReply(reply, { ...goal, expected: [] }, prompt),
    ]);
  };
  return { prompt: inspected.prompt, maxTokens: inspected.maxTokens, edits: changesOf(repair), judge };
}

/** The effects on the answer's lead over its rival. The inspection has them where it measured that very pair. */
async function stageFor({ inspected, answer, rival }: Search, { signal }: Task): Promise<Stage> {
  const { prompt, report } = inspected;
  if (answer === "" || (answer === inspected.answer && rival === inspected.alternative)) return report.stages[0];
  const setup = await encodeForScoring(inspected, prompt, [answer, rival ?? []].flat());
  const { schedule } = await setup.measurer.scheduleFirst(setup, { screen: report.screen }, { signal });
  return (await measureStage(setup, schedule, { signal })).stage;
}

async function* tryPlacements(search: Search, stage: Stage, { signal }: Task): AsyncGenerator<Tried> {
  const { prompt, choices } = search.inspected;
  const wanted = search.wanted.length > 0 ? [...search.wanted, search.rival ?? []].flat() : [];
  const seen = new Set([prompt.text]);
  let count = 0;
  for (const repair of placementsFor(prompt, stage.spans)) {
    const edited = changePrompt(prompt, changesOf(repair));
    if (seen.has(edited.text) || !isFair(prompt, edited, { wanted, choices })) continue;
    seen.add(edited.text);
    const tried = await tryPlacement(search, repair, { signal }).catch(unusable);
    if (tried) yield tried;
    if (tried && ++count === PLACEMENTS) return;
  }
}

async function marginAfter(
  { inspected, answer, rival }: Search,
  repair: Repair,
  task: Task,
): Promise<{ value: number; unit: MeasureUnit }> {
  const values = [answer || inspected.answer, rival ?? []].flat();
  const edited = await encodeForScoring(inspected, changePrompt(inspected.prompt, changesOf(repair)), values);
  const [scores] = await edited.measurer.scoreWithout(edited, [null], task);
  return edited.measurer.read(edited, scores);
}

async function tryPlacement(search: Search, repair: Repair, task: Task): Promise<Tried> {
  const { inspected, model, answer, rival, wanted } = search;
  const { value: margin, unit } = await marginAfter(search, repair, task);
  const hasNotTurned = wanted.includes(rival ?? "") || isRight(inspected, rival ?? "", wanted);
  if (hasNotTurned && margin > THRESHOLDS[unit].clearLead) return { repair, after: { answer, margin }, worked: false };

  const outcome = await runTrial(model, trialOf(search, repair));
  const after = { answer: valueOf(inspected, outcome), margin };
  if (!outcome.met || inspected.measurer.limits.isRepeatable) return { repair, after, worked: outcome.met === true };
  const proof = await proveEdit(model, trialOf(search, repair));
  return { repair, after, worked: proof !== undefined, proof };
}

function usesValue({ prompt }: InspectedPrompt, repair: Repair): boolean {
  return repair.some(({ range }) => valuesIn(prompt.segments).some((value) => overlap(range, value)));
}

/** Edits of the template come before those of its values, since only they can be applied. */
function repairsOf(
  { inspected, goal, answer, rival }: Search,
  stage: Stage,
  all: readonly Tried[],
  tried: number,
): Repairs {
  const rank = ({ repair }: Tried): number => Number(usesValue(inspected, repair));
  const isShaky = ({ after, proof }: Tried): boolean => !proof && rival !== undefined && isNearTie(after);
  const hasFirmOne = all.some((one) => one.worked && !isShaky(one));
  const titleOf = ({ repair }: Tried): string => JSON.stringify(repair.map(({ action, title }) => [action, title]));
  const worked = all
    .filter((one) => one.worked && !(hasFirmOne && isShaky(one)))
    .sort((a, b) => rank(a) - rank(b) || sizeOf(a.repair) - sizeOf(b.repair) || a.after.margin - b.after.margin)
    // One sentence before the question and after it reads as one fix.
    .filter((one, i, sorted) => sorted.findIndex((other) => titleOf(other) === titleOf(one)) === i);
  return {
    goal: hasGoal(goal) ? "fix" : "what if",
    rival: rival ?? null,
    before: { answer, margin: stage.margin },
    tried,
    edits: worked.slice(0, OFFERED).map(({ repair, after, proof }) => ({
      steps: repair.map(({ action, title }) => ({ action, text: title })),
      changes: changesOf(repair),
      after,
      ...(proof && { proof }),
    })),
  };
}

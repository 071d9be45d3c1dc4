import { afterThoughts } from "../../answers/formats/thoughts";
import { hasGoal, type Goal } from "../../answers/goals/goal";
import { allMet, judgeReply } from "../../answers/goals/judge";
import { sameMeaning } from "../../answers/grading/grade";
import { overlap } from "../../base/range";
import { encodeForScoring, isRight, type InspectedPrompt } from "../../method/inspected-prompt";
import { valueIn } from "../../method/parts/replies";
import type { Task } from "../../method/scorer";
import { measureStage } from "../../method/stage";
import type { Outcome, Proof, Repairs } from "../../report/findings";
import { THRESHOLDS } from "../../report/scale";
import type { Stage } from "../../report/schema";
import { changePrompt } from "../../request/edits";
import { valuesIn } from "../../request/segments";
import { proveEdit } from "../proof";
import { changesOf, combined, sizeOf } from "../proposal";
import { replierOf } from "../replier";
import { runTrial, unusable, type Replier, type Reply, type Trial } from "../trial";
import { propose, type Repair } from "./proposals";
import { isFair } from "./rules";

const DELETIONS = 12;
const PLACEMENTS = 8;
/** Where no single edit works, so many of those that helped most are tried in pairs. */
const PAIRED = 4;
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
  const tried: Tried[] = [];
  for await (const one of tryRepairs(search, stage, task)) {
    tried.push(one);
    task.onFound?.(repairsOf(search, stage, tried));
    task.onProgress?.(Math.min(1, tried.length / (DELETIONS + PLACEMENTS)));
  }
  return repairsOf(search, stage, tried);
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

/** Single edits first. Where none works, pairs of those that helped most. */
async function* tryRepairs(search: Search, stage: Stage, { signal }: Task): AsyncGenerator<Tried> {
  const { prompt, choices } = search.inspected;
  const wanted = search.wanted.length > 0 ? [...search.wanted, search.rival ?? []].flat() : [];
  const seen = new Set([prompt.text]);
  /** Whether an edit is fair, and gives a text that no other has given. */
  function isAdmitted(repair: Repair): boolean {
    const edited = changePrompt(prompt, changesOf(repair));
    return seen.size < seen.add(edited.text).size && isFair(prompt, edited, { wanted, choices });
  }
  const done: Tried[] = [];
  async function* tryFirst(count: number, repairs: readonly Repair[]): AsyncGenerator<Tried> {
    const last = done.length + count;
    for (const repair of repairs) {
      const tried =
        done.length < last && isAdmitted(repair) && (await tryRepair(search, repair, { signal }).catch(unusable));
      if (tried) yield done[done.push(tried) - 1];
    }
  }

  const { deletions, placements } = propose(prompt, stage.spans);
  yield* tryFirst(DELETIONS, deletions);
  yield* tryFirst(PLACEMENTS, placements);
  if (done.some(({ worked }) => worked)) return;
  const helpful = done
    .filter(({ after }) => after.margin < stage.margin)
    .sort((a, b) => a.after.margin - b.after.margin)
    .slice(0, PAIRED);
  const pairs = helpful.flatMap((a, i) => helpful.slice(i + 1).map((b) => combined(a.repair, b.repair)));
  yield* tryFirst(
    Infinity,
    pairs.filter((pair) => pair !== undefined),
  );
}

async function tryRepair(search: Search, repair: Repair, task: Task): Promise<Tried> {
  const { inspected, model, answer, rival, wanted } = search;
  const values = [answer || inspected.answer, rival ?? []].flat();
  const edited = await encodeForScoring(inspected, changePrompt(inspected.prompt, changesOf(repair)), values);
  const [scores] = await edited.measurer.scoreWithout(edited, [null], task);
  const { value: margin, unit } = edited.measurer.read(edited, scores);
  const hasNotTurned = wanted.includes(rival ?? "") || isRight(inspected, rival ?? "", wanted);
  if (hasNotTurned && margin > THRESHOLDS[unit].clearLead) return { repair, after: { answer, margin }, worked: false };

  const outcome = await runTrial(model, trialOf(search, repair));
  const after = { answer: valueOf(inspected, outcome), margin };
  if (!outcome.met || edited.measurer.limits.isRepeatable) return { repair, after, worked: outcome.met === true };
  const proof = await proveEdit(model, trialOf(search, repair));
  return { repair, after, worked: proof !== undefined, proof };
}

/** Edits of the template come before those of its values, since only they can be applied. */
function repairsOf({ inspected, goal, answer, rival }: Search, stage: Stage, all: readonly Tried[]): Repairs {
  const values = valuesIn(inspected.prompt.segments);
  const usesValue = ({ repair }: Tried): number =>
    Number(repair.some(({ range }) => values.some((value) => overlap(range, value))));
  const worked = all
    .filter((tried) => tried.worked)
    .sort(
      (a, b) => usesValue(a) - usesValue(b) || sizeOf(a.repair) - sizeOf(b.repair) || a.after.margin - b.after.margin,
    );
  return {
    goal: hasGoal(goal) ? "fix" : "what if",
    rival: rival ?? null,
    before: { answer, margin: stage.margin },
    tried: all.length,
    edits: worked.slice(0, OFFERED).map(({ repair, after, proof }) => ({
      steps: repair.map(({ action, title }) => ({ action, text: title })),
      changes: changesOf(repair),
      after,
      ...(proof && { proof }),
    })),
  };
}

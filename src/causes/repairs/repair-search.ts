import { changeText } from "../../base/range";
import type { Edit, Outcome, Proof, Repairs } from "../../report/findings";
import type { Stage } from "../../report/schema";
import { encodeForScoring, isRight, type InspectedPrompt } from "../../method/inspected-prompt";
import type { Task } from "../../method/scorer";
import { measureStage } from "../../method/stage";
import { combine, propose, sizeOf, touches } from "./proposals";
import { allows, answerOf, proveEdit, tryEdit, type Goal } from "./trial";

const DELETIONS = 12;
const PLACEMENTS = 8;
/** Where no single edit works, so many of those that helped most are tried in pairs. */
const PAIRED = 4;
const OFFERED = 3;

interface Trial {
  readonly edit: Edit;
  readonly after: Outcome;
  readonly worked: boolean;
  readonly proof?: Proof;
}

interface RepairTask extends Task {
  /** Is given the result so far after each edit, in case the search cannot finish. */
  readonly onFound?: (repairs: Repairs) => void;
}

/** The smallest edits with which the model gives the expected answer, or without one, any other answer. */
export async function findRepairs(
  inspected: InspectedPrompt,
  expected: readonly string[],
  task: RepairTask,
): Promise<Repairs> {
  const { report, choices } = inspected;
  const isWanted = (text: string): boolean => isRight(inspected, text, expected);
  // A recorded answer is another model's. An edit can only be checked on this one, and on what it really says.
  const answer =
    report.output === null || report.guessed ? await answerOf(inspected, { signal: task.signal }) : inspected.answer;
  const others = [inspected.answer, inspected.alternative ?? []].flat().filter((text) => text !== answer);
  if (isWanted(answer))
    return {
      goal: "already right",
      rival: null,
      before: { answer, margin: report.stages[0].margin },
      tried: 0,
      edits: [],
    };

  const goal = {
    answer,
    rival: expected.length > 0 ? ([...choices, ...others].find(isWanted) ?? expected[0]) : others.at(0),
    expected,
  };
  const stage = await stageFor(inspected, goal, task);
  const onTried = (soFar: readonly Trial[]): void => task.onFound?.(repairsOf(inspected, goal, stage, soFar));
  return repairsOf(inspected, goal, stage, await searchEdits(inspected, goal, stage, { ...task, onTried }));
}

function repairsOf(inspected: InspectedPrompt, goal: Goal, stage: Stage, trials: readonly Trial[]): Repairs {
  const { answer, expected } = goal;
  const usesValue = (edit: Edit): number => Number(touches(edit, inspected.prompt.text, inspected.filled));
  const worked = trials
    .filter((trial) => trial.worked)
    .sort(
      (a, b) =>
        usesValue(a.edit) - usesValue(b.edit) || sizeOf(a.edit) - sizeOf(b.edit) || a.after.margin - b.after.margin,
    );
  return {
    goal: expected.length > 0 ? "fix" : "what if",
    rival: goal.rival ?? null,
    before: { answer, margin: stage.margin },
    tried: trials.length,
    edits: worked.slice(0, OFFERED).map(({ edit, after, proof }) => ({ ...edit, after, ...(proof && { proof }) })),
  };
}

/** The effects on the answer's lead over its rival. The inspection has them where it measured that very pair. */
async function stageFor(inspected: InspectedPrompt, { answer, rival }: Goal, { signal }: Task): Promise<Stage> {
  const { prompt, report } = inspected;
  if (answer === inspected.answer && rival === inspected.alternative) return report.stages[0];
  const setup = await encodeForScoring(inspected, prompt, [answer, rival ?? []].flat());
  const { schedule } = await setup.measurer.scheduleFirst(setup, { screen: report.screen }, { signal });
  return (await measureStage(setup, schedule, { signal })).stage;
}

async function searchEdits(
  inspected: InspectedPrompt,
  goal: Goal,
  stage: Stage,
  { signal, onProgress, onTried }: Task & { onTried: (soFar: readonly Trial[]) => void },
): Promise<Trial[]> {
  const seen = new Set([inspected.prompt.text]);
  /** The first few that are fair, and give a text that no other has given. */
  function admit(edits: readonly Edit[], count: number): Edit[] {
    const admitted: Edit[] = [];
    for (const edit of edits) {
      if (admitted.length === count) break;
      const text = changeText(inspected.prompt.text, edit.changes);
      if (!seen.has(text) && allows(inspected, goal, edit)) admitted.push(edit);
      seen.add(text);
    }
    return admitted;
  }

  const trials: Trial[] = [];
  async function tryAll(edits: readonly Edit[]): Promise<void> {
    for (const edit of edits) {
      const { worked, ...after } = await tryEdit(inspected, goal, edit, { signal });
      const needsProof = worked && !inspected.measurer.limits.isRepeatable;
      const proof = needsProof ? await proveEdit(inspected, goal, edit, { signal }) : undefined;
      trials.push({ edit, after, worked: needsProof ? proof !== undefined : worked, proof });
      onTried(trials);
      onProgress?.(Math.min(1, trials.length / (DELETIONS + PLACEMENTS)));
    }
  }

  const { deletions, placements } = propose(inspected.prompt, stage.spans);
  await tryAll([...admit(deletions, DELETIONS), ...admit(placements, PLACEMENTS)]);
  if (trials.some(({ worked }) => worked)) return trials;
  const helpful = trials
    .filter(({ after }) => after.margin < stage.margin)
    .sort((a, b) => a.after.margin - b.after.margin)
    .slice(0, PAIRED);
  await tryAll(
    admit(
      helpful.flatMap((a, i) => helpful.slice(i + 1).flatMap((b) => combine(a.edit, b.edit) ?? [])),
      Infinity,
    ),
  );
  return trials;
}

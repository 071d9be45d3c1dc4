import { InputError } from "../../base/errors";
import { excerpt } from "../../base/figures";
import { attempt } from "../../method/attempt";
import { sameMeaning } from "../../answers/grading/grade";
import { makePrompt } from "../../request/prompt";
import { SIDE_BY_SIDE, type Scorer, type Task } from "../../method/scorer";
import type { Batch } from "../cases/batch";
import { questionOf, type Case } from "../cases/case";
import { withResults } from "./earlier";
import { answerRequestOf, type Manifest } from "./manifest";

/** A server can be given another model under the same name. So a run's stored answers are checked by asking again. */

export const ASKED_AGAIN = 5;

export interface StoredRun {
  readonly folder: string;
  readonly batch: Batch;
  readonly manifest: Manifest;
}

interface Answer {
  readonly text: string;
  readonly correct: boolean | null;
}

interface Answered extends Answer {
  readonly id: string;
  readonly testCase: Case;
}

/**
 * Asks a few of the cases again, and refuses the folder if a third of them now get another answer. One change alone may
 * be the server's noise. Gives a sentence on what was seen.
 */
export async function requireUnchangedModel(model: Scorer, run: StoredRun, task: Task): Promise<string | undefined> {
  const all = await answeredCases(run);
  const count = Math.min(ASKED_AGAIN, all.length);
  if (count === 0) return undefined;
  const chosen = Array.from({ length: count }, (_, i) => all[Math.floor(((i + 0.5) * all.length) / count)]);
  const outcomes = await Promise.all(
    chosen.map(async (old) => {
      const ask = (): Promise<Answer> => answerAfresh(model, old.testCase, run.manifest, task);
      const now = await ask();
      if (isSame(old, now)) return [];
      // A model that words each reply anew has not changed. A changed one gives its new answer twice.
      const again = await ask();
      const isSteady = isSame(now, again) || (now.correct === again.correct && now.correct !== old.correct);
      return isSteady ? [{ old, now }] : [];
    }),
  );
  const changed = outcomes.flat();
  if (changed.length < count / 3)
    return `${count} of them ${count === 1 ? "was" : "were"} asked again, and ${changed.length || "none"} changed.`;
  const [{ old, now }] = changed;
  throw new InputError(
    `The answers in ${run.folder} no longer hold: of ${count} cases that were asked again, ${changed.length} changed. ` +
      `Case ${old.id} was answered "${excerpt(old.text)}", and is now "${excerpt(now.text)}". ` +
      "The server may have another model under this name. Choose a new folder.",
  );
}

/** How many more of the labelled cases are right now than were when their results were stored. Negative if fewer are. */
export async function changeInRightAnswers(model: Scorer, run: StoredRun, task: Task): Promise<number> {
  const labelled = (await answeredCases(run)).filter(({ testCase }) => testCase.expected?.length);
  let change = 0;
  while (labelled.length > 0) {
    const some = labelled.splice(0, SIDE_BY_SIDE);
    const answers = await Promise.all(some.map(({ testCase }) => answerAfresh(model, testCase, run.manifest, task)));
    change += answers.filter(({ correct }) => correct).length - some.filter(({ correct }) => correct).length;
  }
  return change;
}

/** Those that the model answered itself. A recorded answer cannot change. */
async function answeredCases({ folder, batch, manifest }: StoredRun): Promise<Answered[]> {
  const answered: Answered[] = [];
  for await (const { testCase, result } of withResults(folder, batch, manifest.shard))
    if (result && "report" in result && result.report.output !== null)
      answered.push({ id: result.id, testCase, text: result.report.output, correct: result.correct });
  return answered;
}

async function answerAfresh(model: Scorer, testCase: Case, { settings }: Manifest, task: Task): Promise<Answer> {
  const [prompt, request] = [makePrompt(questionOf(testCase).prompt), answerRequestOf(testCase, settings)];
  const { read, correct } = await attempt(model, prompt, request, { ...task, fresh: true });
  return { text: read.generation?.text ?? "", correct };
}

function isSame(one: Answer, other: Answer): boolean {
  if (one.text === other.text) return true;
  return one.correct === other.correct && (one.correct === true || sameMeaning(one.text, other.text));
}

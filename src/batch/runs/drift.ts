import { hasGoal } from "../../answers/goals/goal";
import { sameMeaning } from "../../answers/grading/grade";
import { isInputError, messageOf } from "../../base/errors";
import { excerpt } from "../../base/figures";
import { ask, type Asking } from "../../causes/ask";
import type { Replier } from "../../causes/trial";
import { isMet, shownReply } from "../../report/replies";
import type { Batch } from "../cases/batch";
import type { Carried } from "./carried";
import { withResults } from "./earlier";
import { askingOf, type Manifest } from "./manifest";
import { ChangedModel } from "./series";

/** A server can be given another model under the same name. So a run's stored answers are checked by asking again. */

export const ASKED_AGAIN = 5;

export interface StoredRun {
  readonly folder: string;
  readonly batch: Batch;
  readonly manifest: Manifest;
  readonly carried?: Carried;
}

interface Answer {
  readonly text: string;
  readonly correct: boolean | null;
}

interface Answered extends Answer {
  readonly id: string;
  readonly asking: Asking;
}

/**
 * Asks a few of the cases again, and refuses the folder if a third of them now get another answer. One change alone may
 * be the server's noise. Gives a sentence on what was seen. The `model` must not answer from a cache.
 */
export async function requireUnchangedModel(model: Replier, run: StoredRun): Promise<string | undefined> {
  const all = await answeredCases(run);
  const count = Math.min(ASKED_AGAIN, all.length);
  if (count === 0) return undefined;
  const chosen = Array.from({ length: count }, (_, i) => all[Math.floor(((i + 0.5) * all.length) / count)]);
  const outcomes = await Promise.all(
    chosen.map(async (old) => {
      const now = await answerAfresh(model, old);
      if (isSame(old, now)) return [];
      // A model that words each reply anew has not changed. A changed one gives its new answer twice.
      const again = await answerAfresh(model, old);
      const isSteady = isSame(now, again) || (now.correct === again.correct && now.correct !== old.correct);
      return isSteady ? [{ old, now }] : [];
    }),
  );
  const changed = outcomes.flat();
  if (changed.length < count / 3)
    return `${count} of them ${count === 1 ? "was" : "were"} asked again, and ${changed.length || "none"} changed.`;
  const [{ old, now }] = changed;
  throw new ChangedModel(
    `The answers in ${run.folder} no longer hold: of ${count} cases that were asked again, ${changed.length} changed. ` +
      `Case ${old.id} was answered "${excerpt(old.text)}", and is now "${excerpt(now.text)}". ` +
      "The server may have another model under this name. Choose a new folder.",
  );
}

/** Asks every case with a goal again. Gives the ids of those that were right and no longer are, and of the reverse. */
export async function changedVerdicts(model: Replier, run: StoredRun): Promise<{ broken: string[]; mended: string[] }> {
  const labelled = (await answeredCases(run)).filter(({ asking }) => hasGoal(asking.goal));
  const now = await Promise.all(labelled.map((old) => answerAfresh(model, old)));
  const turned = (isRight: boolean): string[] =>
    labelled.filter((old, i) => !old.correct === isRight && !now[i].correct !== isRight).map(({ id }) => id);
  return { broken: turned(false), mended: turned(true) };
}

/** Those that the model answered itself. A recorded answer cannot change. */
async function answeredCases({ folder, batch, manifest, carried }: StoredRun): Promise<Answered[]> {
  const answered: Answered[] = [];
  for await (const { testCase, result } of withResults(folder, batch, manifest.shard, carried)) {
    if (!result || "error" in result || testCase.answer !== undefined) continue;
    const text = result.replies ? shownReply(result.replies).text : result.report?.output;
    const { id, correct } = result;
    if (typeof text === "string") answered.push({ id, text, correct, asking: askingOf(testCase, manifest.settings) });
  }
  return answered;
}

/** A case that the server now refuses is not right. */
async function answerAfresh(model: Replier, { asking }: Answered): Promise<Answer> {
  try {
    const replies = await ask(model, asking);
    return { text: shownReply(replies).text, correct: isMet(replies) };
  } catch (error) {
    if (isInputError(error)) return { text: messageOf(error), correct: false };
    throw error;
  }
}

function isSame(one: Answer, other: Answer): boolean {
  if (one.text === other.text) return true;
  return one.correct === other.correct && (one.correct === true || sameMeaning(one.text, other.text));
}

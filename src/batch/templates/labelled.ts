import { goalOf, hasGoal } from "../../answers/goals/goal";
import { digest } from "../../base/digest";
import { isInputError } from "../../base/errors";
import { judgeBy } from "../../causes/ask";
import { runTrial, unusable, type Outcome, type Replier, type Trial } from "../../causes/trial";
import { sourceOf } from "../../prompts/found";
import { makePrompt, type Prompt } from "../../request/prompt";
import type { Batch } from "../cases/batch";
import { idOf, type Case } from "../cases/case";
import type { Filled } from "../cases/filled";
import { askingOf, type AskSettings } from "../runs/manifest";

/** A case that can judge a template: it was filled from one, and has a goal. */
export interface TemplateCase extends Filled {
  readonly id: string;
  readonly index: number;
  readonly group: string;
  readonly case: Case;
  readonly laidOut: Prompt;
}

export async function* templateCases(batch: Batch): AsyncGenerator<TemplateCase> {
  for await (const entry of batch.entries()) {
    if ("error" in entry || !entry.filled || !hasGoal(goalOf(entry.case))) continue;
    const { index, filled, case: testCase } = entry;
    try {
      const [group, laidOut] = [testCase.group ?? digest(testCase.messages), makePrompt(sourceOf(filled.prompt))];
      yield { ...filled, id: idOf(entry), index, group, case: testCase, laidOut };
    } catch (error) {
      // It has an error row among the results.
      if (!isInputError(error)) throw error;
    }
  }
}

/** The model that answers a run's cases, and the settings under which it does. */
export interface Bench {
  readonly model: Replier;
  readonly settings: AskSettings;
}

/** A trial of one case, judged by that case's goal. Nothing where the changes make its prompt unusable. */
export function tryCase(
  { model, settings }: Bench,
  one: TemplateCase,
  changes: Partial<Trial> = {},
): Promise<Outcome | undefined> {
  const asking = askingOf(one.case, settings);
  const trial = { prompt: one.laidOut, maxTokens: asking.maxTokens, judge: judgeBy(asking), ...changes };
  return runTrial(model, trial).catch(unusable);
}

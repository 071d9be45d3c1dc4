import { digest } from "../../base/digest";
import { isInputError } from "../../base/errors";
import { makePrompt, type Prompt } from "../../request/prompt";
import { sourceOf } from "../../prompts/found";
import type { Batch } from "../cases/batch";
import { idOf, type Case } from "../cases/case";
import type { Filled } from "../cases/filled";

/** A case that can judge a template: it was filled from one, and has an expected answer. */
export interface TemplateCase extends Filled {
  readonly id: string;
  readonly index: number;
  readonly group: string;
  readonly case: Case;
  readonly laidOut: Prompt;
}

export async function* templateCases(batch: Batch): AsyncGenerator<TemplateCase> {
  for await (const entry of batch.entries()) {
    if ("error" in entry || !entry.filled || !entry.case.expected?.length) continue;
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

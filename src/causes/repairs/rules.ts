import { mentionsOf } from "../../answers/grading/mentions";
import { spans } from "../../method/spans";
import { listedOptions } from "../../request/options";
import type { Prompt } from "../../request/prompt";
import { negations } from "../../request/words";

/** Whether an edit is fair: it does not write in the wanted answer, remove a choice or drop a negation. */
export function isFair(
  before: Prompt,
  after: Prompt,
  { wanted, choices }: { wanted: readonly string[]; choices: readonly string[] },
): boolean {
  const mentions = (text: string, phrase: string): number => mentionsOf(phrase, text).length;
  const listed = (prompt: Prompt): string => JSON.stringify(listedOptions(prompt)?.options);
  return (
    wanted.every((answer) => mentions(after.text, answer) <= mentions(before.text, answer)) &&
    listed(after) === listed(before) &&
    choices.every((choice) => mentions(after.text, choice) > 0 || mentions(before.text, choice) === 0) &&
    negations(after.text).length >= negations(before.text).length &&
    spans(after).length > 0
  );
}

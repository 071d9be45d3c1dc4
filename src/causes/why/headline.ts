import { structureOf } from "../../answers/formats/structure";
import { rightAnswers } from "../../answers/goals/goal";
import { mentionsOf } from "../../answers/grading/mentions";
import { excerpt } from "../../base/figures";
import type { Prompt } from "../../request/prompt";
import { fieldIn } from "./mistake";
import type { Unit } from "./units";
import type { Finding } from "./why";

const quoted = (text: string): string => `“${excerpt(text, 200)}”`;
const listed = (items: readonly string[]): string => new Intl.ListFormat("en-GB").format(items);
/** A sentence that ends in a quoted one takes no second full stop. */
const ended = (text: string): string => (/[.!?…]”$/.test(text) ? text : `${text}.`);

function named({ kind, text }: Unit): string {
  return kind === "tool"
    ? `the tool ${text}`
    : kind === "call"
      ? `the earlier call ${excerpt(text, 120)}`
      : quoted(text);
}

/** The finding in plain words. `stopped` says why a search did not finish. */
export function headlineOf(finding: Finding, prompt: Prompt, stopped = ""): string {
  const { outcome, mistake, cause, suspects, after, proof } = finding;
  const [wrong, asked] = finding.wrong;
  const does = (value: string): string =>
    mistake.field === "name"
      ? `calls ${value}`
      : mistake.field
        ? `sets ${mistake.field} to ${quoted(value)}`
        : `says ${quoted(value)}`;
  const deed = mistake.isVague ? "misses the goal" : does(mistake.value);
  switch (outcome) {
    case "cause": {
      const value = fieldIn(after ?? "", mistake, prompt);
      const instead = value === undefined ? `says ${quoted(after ?? "")}` : does(value);
      const them = cause.length > 1 ? "all of them" : "it";
      return `${ended(`The model ${deed} because of ${listed(cause.map(named))}`)} ${ended(`Without ${them}, it ${instead}`)}`;
    }
    case "not-reproduced":
      if (finding.instead !== undefined)
        return `This model does not make that mistake, but another: it ${ended(`says ${quoted(finding.instead)}`)} Use the model that gave the recorded reply, or explain this one with --answer.`;
      return `This model does not make that mistake: ${asked === 1 ? "its reply meets" : `all ${asked} of its replies meet`} the goal. Use the model and the temperature that gave the wrong reply, or state the goal more strictly.`;
    case "fragile":
      if (proof)
        return `The model ${deed}, but removing unrelated text of the same length turns the reply too. No one piece is to blame. State the rule that should decide, or use a stronger model.`;
      return wrong < asked
        ? `The same request gives both replies: the model ${deed} in ${wrong} of ${asked}, and no removal was shown to change that. Lower the temperature, or state the rule that should decide.`
        : `The model ${deed}, and no small removal reliably puts it right. State the rule that should decide, or use a stronger model.`;
    case "no-cause": {
      const [right] = mistake.right === undefined ? rightAnswers(finding.goal) : [mistake.right];
      const isAbsent = right !== undefined && !structureOf(right) && mentionsOf(right, prompt.text).length === 0;
      const step = isAbsent
        ? `The right answer, ${quoted(right)}, is nowhere in the prompt, so supply it.`
        : "Check that a right reply would meet your goal. If so, add a rule or an example that says what you want.";
      return `The model ${deed}, and no removal that was tried puts it right. ${step}`;
    }
    case "unsure": {
      const likeliest =
        suspects.length > 0 ? ` ${ended(`The likeliest piece, which is not proved, is ${named(suspects[0])}`)}` : "";
      return `${stopped}${likeliest} Run the same command to go on.`.trim();
    }
  }
}

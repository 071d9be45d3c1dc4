import { checkAssertion } from "../answers/assertions/check";
import { withCallShape } from "../answers/goals/avoid";
import { hasGoal, rightAnswers, type Goal } from "../answers/goals/goal";
import { judgeReply, type GivenReply } from "../answers/goals/judge";
import type { Grade } from "../answers/grading/text";
import { expectedOfChosen, expectedOfField, gradePart } from "../answers/parts/expected";
import { unlessInput } from "../base/errors";
import type { Report } from "../report/schema";
import type { Prompt } from "../request/prompt";
import { menuOf, type PlacedPart } from "./parts/placed";
import type { SettledAnswer } from "./parts/settle";

export interface Labels extends Pick<Report, "correct" | "ungraded"> {
  /** Per part, whether it is right, where the expected answer speaks of it. */
  readonly parts: readonly Grade[];
  /** The values that the chosen part should have. */
  readonly wanted: readonly string[];
  /** Says why a goal that is more than an expected answer is not met. */
  readonly warnings: readonly string[];
}

/** What is right and wrong in an inspected answer. The verdict is the goal's own, so it agrees with that of `ask`. */
export async function label(settled: SettledAnswer, goal: Goal, prompt: Prompt, choice?: string): Promise<Labels> {
  if (!hasGoal(goal)) return { parts: [], wanted: [], warnings: [] };
  const { answer, contests, chosen, isAsked, reply } = settled;
  const { part } = contests[chosen];
  const asked = isAsked && part.kind === "range" ? `${part.start}:${part.end}` : choice;
  const { met, reason } = await judgeReply(reply, goal, prompt, { candidates: answer.context.given, part: asked });
  const isExplained = met !== true && (goal.avoid ?? goal.assert);
  const verdict = {
    ...(met === undefined ? { ungraded: true } : { correct: met }),
    warnings: isExplained ? [`The goal is ${met === false ? "not met" : "undecided"}: ${reason}.`] : [],
  };
  // The likeliest option is measured in place of a reply that names none, and gets no label.
  if (settled.guessed) return { ...verdict, parts: [], wanted: rightAnswers(goal) };

  const expected = withCallShape(goal.expected ?? [], reply.text);
  const gradeOf = (one: PlacedPart, wanted: readonly string[]): Grade =>
    wanted.length > 0
      ? gradePart(one, one.value, wanted, { ...menuOf(one), text: prompt.text, match: goal.match })
      : undefined;
  const ofChosen = expectedOfChosen(part, expected);
  const own = gradeOf(part, ofChosen);
  // Where another piece of the answer gives an expected text, the chosen one is not wrong for lacking it.
  const applies =
    isAsked || ["whole", "label"].includes(part.kind) || expectedOfField(part, expected).length > 0 || met === own;
  const avoided = withCallShape(goal.avoid ?? [], reply.text);
  const parts = contests.map(({ part: one }, i) => {
    if (met === false && !one.field?.isToolName && gradeOf(one, expectedOfField(one, avoided))) return false;
    return i === chosen ? (applies ? own : undefined) : gradeOf(one, expectedOfField(one, expected));
  });
  return { ...verdict, parts, wanted: applies || met !== true ? ofChosen : [] };
}

export function withLabels<Answered extends Pick<Report, "parts">>(
  report: Answered,
  { correct, ungraded, parts }: Labels,
): Answered & Pick<Report, "correct" | "ungraded"> {
  return {
    ...report,
    parts: report.parts?.map((part, i) => (parts[i] === undefined ? part : { ...part, correct: parts[i] })),
    ...(ungraded ? { ungraded } : correct !== undefined && { correct }),
  };
}

/** Whether a reply breaks the response format that its own request asks for. */
export async function breaksFormat(reply: GivenReply, prompt: Prompt): Promise<boolean> {
  const { response_format: format, tools } = prompt;
  if (!format || tools || prompt.messages.at(-1)?.role === "assistant") return false;
  const value = format.type === "json_schema" ? format.json_schema.schema : undefined;
  // A schema that cannot be read says nothing about the reply.
  return (await checkAssertion({ type: "contains-json", value }, reply, prompt).catch(unlessInput))?.met === false;
}

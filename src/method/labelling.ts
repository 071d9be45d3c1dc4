import type { Report } from "../report/schema";
import { grade, type Match } from "../answers/grading/grade";
import type { Grade } from "../answers/grading/text";
import { expectedOfChosen, expectedOfField, gradePart } from "../answers/parts/expected";
import { menuOf } from "./parts/placed";
import type { SettledAnswer } from "./parts/settle";

export interface Expectation {
  /** The accepted answers. An object is its JSON. */
  readonly expected: readonly string[];
  readonly match?: Match;
  /** The prompt's text. */
  readonly text: string;
}

/** The report with what is right and wrong in it, and the values that its chosen part should have. */
export function label<Answered extends Pick<Report, "parts">>(
  report: Answered,
  settled: SettledAnswer,
  { expected, match, text }: Expectation,
): { report: Answered & Pick<Report, "correct" | "ungraded">; wanted: string[] } {
  if (expected.length === 0) return { report, wanted: [] };
  const { answer, contests, chosen, isAsked } = settled;
  if (settled.guessed) {
    // The reply is graded as it was given, and not the option that is measured in its place.
    const correct = grade(settled.generation?.text ?? "", expected, { ...answer.context.menu, text, match });
    return { report: { ...report, ...verdictOf(correct) }, wanted: [...expected] };
  }
  const { part } = contests[chosen];
  const gradeOf = ({ part: one }: (typeof contests)[number], wanted: readonly string[]): Grade =>
    wanted.length > 0 ? gradePart(one, one.value, wanted, { ...menuOf(one), text, match }) : undefined;

  const ofChosen = expectedOfChosen(part, expected);
  const own = gradeOf(contests[chosen], ofChosen);
  const isNamed = expectedOfField(part, expected).length > 0;
  // An expected text beside a part that was asked for, or among that part's labels, speaks of that part alone.
  const decides = part.kind !== "whole" && !isNamed && ofChosen.length > 0 && (isAsked || part.kind === "label");
  const isStructured = contests.some((contest) => contest.part.field);
  const whole = grade(isStructured ? answer.context.lead + answer.text : answer.text, expected, {
    ...(part.list && !isStructured ? menuOf(part) : answer.context.menu),
    text,
    match,
  });
  const correct = decides && isAsked ? own : whole;
  // Where another piece of the answer gives an expected text, the chosen one is not wrong for lacking it.
  const applies = isNamed || decides || part.kind === "whole" || correct === own;

  const parts = report.parts?.map((reported, i) => {
    const graded =
      i === chosen ? (applies ? own : undefined) : gradeOf(contests[i], expectedOfField(contests[i].part, expected));
    return graded === undefined ? reported : { ...reported, correct: graded };
  });
  return {
    report: { ...report, parts, ...verdictOf(correct) },
    wanted: applies || correct !== true ? ofChosen : [],
  };
}

function verdictOf(correct: Grade): Pick<Report, "correct" | "ungraded"> {
  return correct === undefined ? { ungraded: true } : { correct };
}

import { InputError, messageOf } from "../../base/errors";
import { withTimeLimit } from "../../base/time-limit";
import { fold, foldTurkish } from "../../request/words";
import { unescaped } from "../formats/json";
import { structureOf } from "../formats/structure";
import { afterThoughts } from "../formats/thoughts";
import { namedChoice, NO_MENU } from "./choices";
import { gradeAsText, gradeFields } from "./fields";
import { sameWording } from "./terms";
import { anyOf, expectedChoice, gradeText, type Grade, type GradingContext } from "./text";

export const MATCHES = ["auto", "exact", "contains", "regex"] as const;
export type Match = (typeof MATCHES)[number];

export interface Rubric extends GradingContext {
  readonly match?: Match;
}

/** The one grader. `expected` holds the accepted answers, where an object is its JSON. */
export function grade(output: string, expected: readonly string[], rubric: Rubric = NO_MENU): Grade {
  const answer = afterThoughts(output);
  if (answer === undefined) return false;
  return gradeAny(answer, expected, rubric);
}

/** The expected texts are alternatives. Only a list of calls asks for all of its items. */
function gradeAny(answer: string, expected: readonly string[], rubric: Rubric): Grade {
  const alone = anyOf(expected.map((wanted) => gradeOne(answer, wanted, rubric)));
  const calls = expected.map(expectedStructure).flatMap((one) => (one?.isCall && one.trees.length === 1 ? one : []));
  const isByFields = rubric.match !== "regex" && rubric.match !== "contains";
  const given = isByFields && calls.length > 1 && calls.length === expected.length && structureOf(answer);
  if (!given) return alone;
  const together = gradeFields(given, { ...calls[0], trees: calls.flatMap(({ trees }) => trees) }, rubric);
  // One call of the list is right if the list was meant as alternatives, which cannot be told.
  return together === false && alone === true ? undefined : together;
}

function gradeOne(answer: string, expected: string, rubric: Rubric): Grade {
  const { match = "auto" } = rubric;
  if (match === "regex") return withTimeLimit(`/${expected}/`, () => patternOf(expected).test(answer));
  if (match === "contains") return [fold, foldTurkish].some((folded) => folded(answer).includes(folded(expected)));

  const [given, wanted] = [structureOf(answer), expectedStructure(expected)];
  if (wanted) return given !== undefined && gradeFields(given, wanted, rubric);
  if (match === "exact") {
    const choice = expectedChoice(expected, rubric);
    return choice === undefined ? sameWording(answer, expected) : expectedChoice(answer, rubric) === choice;
  }
  return given && !sameWording(answer, expected)
    ? gradeAsText(given, expected, rubric)
    : gradeText(answer, expected, rubric);
}

/** An expected answer is structured only if it is nothing else. */
export function expectedStructure(expected: string): ReturnType<typeof structureOf> {
  if (!/^\s*(?:[[{<]|```)/.test(expected)) return undefined;
  // OpenAI's API logs a call's arguments as a string of JSON.
  return structureOf(
    expected.replace(/(?<="arguments": ?)"(\{(?:[^"\\]|\\.)*)"/g, (_, json: string) => unescaped(json)),
  );
}

/** Whether either gives the other. A longer or a shorter form of a name is the same; its denial is not. */
export function sameMeaning(a: string, b: string, context: GradingContext = NO_MENU): boolean {
  if (a === b) return true;
  const [one, other] = [a, b].map((text) => (structureOf(text) ? undefined : namedChoice(text, context)));
  if (one !== undefined && other !== undefined) return one === other;
  const rubric = { ...NO_MENU, text: context.text };
  const [gives, isGiven] = [grade(a, [b], rubric) === true, grade(b, [a], rubric) === true];
  return structureOf(a) && structureOf(b) ? gives && isGiven : gives || isGiven;
}

export function patternOf(expected: string): RegExp {
  try {
    return new RegExp(expected);
  } catch (error) {
    throw new InputError(`The expected answer is to be matched as a pattern, but is none: ${messageOf(error)}.`);
  }
}

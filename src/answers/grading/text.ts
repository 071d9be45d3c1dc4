import { overlap } from "../../base/range";
import { choicesMentioned, markedChoice, namedChoice, spelledChoice, type Menu } from "./choices";
import { isHedged, mentionsOf, statedAnswer } from "./mentions";
import { sameValue, senseOf, termsOf } from "./terms";

/** Right, wrong, or undefined for what cannot be decided. */
export type Grade = boolean | undefined;

export interface GradingContext extends Menu {
  /** The prompt's text. A number that an answer repeats from it is no rival. */
  readonly text?: string;
}

/** Past this many terms, the same thing can be said in other words. */
const PARAPHRASED = 6;

/** Right if one of them is, and undecided if one of the rest is. */
export function anyOf(grades: readonly Grade[]): Grade {
  return grades.includes(true) || (grades.includes(undefined) ? undefined : false);
}

/** Wrong if one of them is, and undecided if one of the rest is. */
export function allOf(grades: readonly Grade[]): Grade {
  return grades.includes(false) ? false : grades.includes(undefined) ? undefined : true;
}

/** The choice that an expected answer stands for. It may be given as an option's letter or number. */
export function expectedChoice(expected: string, menu: Menu): string | undefined {
  return spelledChoice(expected, menu.choices) ?? markedChoice(expected, menu);
}

/** Whether an answer in words gives the expected one, does not deny it, and asserts no rival. */
export function gradeText(answer: string, expected: string, context: GradingContext): Grade {
  const wanted = expectedChoice(expected, context);
  return wanted === undefined
    ? gradeFree(namedChoice(answer, context) ?? answer, expected, context)
    : gradeChoice(answer, wanted, context);
}

function gradeChoice(answer: string, wanted: string, menu: Menu): Grade {
  const named = namedChoice(answer, menu);
  if (named !== undefined) return named === wanted;
  const mentions = choicesMentioned(answer, menu.choices);
  const own = mentions.filter(({ choice }) => choice === wanted);
  // Ruling a rival out does not say what is right.
  if (own.length === 0) return mentions.length > 0 && mentions.every(({ denied }) => denied) ? undefined : false;
  return own.every((mention) => mention.denied || isHedged(answer, mention)) ? false : undefined;
}

function gradeFree(answer: string, expected: string, context: GradingContext): Grade {
  if (sameValue(answer, expected)) return true;
  const [terms, wanted] = [termsOf(answer), termsOf(expected)];
  const stated = statedAnswer(answer);
  const outright = terms.filter((term) => stated && overlap(term, stated));

  if (wanted.length === 1 && ["yes", "no"].includes(senseOf(wanted[0]))) {
    const verdict = (outright.length > 0 ? outright : terms).at(0);
    const isVerdict =
      verdict && ["yes", "no"].includes(senseOf(verdict)) && !/^ (?:one|or)\b/i.test(answer.slice(verdict.end));
    return isVerdict ? senseOf(verdict) === senseOf(wanted[0]) : undefined;
  }

  const mentions = mentionsOf(expected, answer, terms);
  if (mentions.length === 0) {
    // "Mozart" may be the expected "Leopold Mozart", or his son.
    const isShorterForm = mentionsOf(answer, expected, wanted).some(({ denied }) => !denied);
    return isShorterForm || Math.min(terms.length, wanted.length) >= PARAPHRASED ? undefined : false;
  }
  const asserted = mentions.filter((mention) => !mention.denied && !isHedged(answer, mention));
  if (asserted.length === 0) return false;
  if (stated && asserted.some((mention) => overlap(mention, stated))) return true;
  const isNumeric = wanted.some(({ isNumber }) => isNumber);
  if (stated) return isNumeric && outright.some(({ isNumber }) => isNumber) ? false : undefined;
  if (asserted.length < mentions.length) return undefined;
  if (!isNumeric) return true;

  // A calculation ends in its result, so it is a later number that would be a rival.
  const given = new Set(termsOf(context.text ?? "").map(({ text }) => text));
  const last = asserted[asserted.length - 1];
  return terms.some(({ isNumber, start, text }) => isNumber && start >= last.end && !given.has(text))
    ? undefined
    : true;
}

import { overlap, textAt } from "../../base/range";
import { choicesMentioned, markedChoice, markedOptions, namedChoice, spelledChoice, type Menu } from "./choices";
import { isHedged, mentionsOf } from "./mentions";
import { hasRival, isAside } from "./rivals";
import { loneLetters, statedAnswer, statedMarks } from "./stated";
import { sameValue, senseOf, termsOf } from "./terms";

/** Right, wrong, or undefined for what cannot be decided. */
export type Grade = boolean | undefined;

export interface GradingContext extends Menu {
  /** The prompt's text. A number that an answer repeats from it is no rival. */
  readonly text?: string;
}

/** Past this many terms, the same thing can be said in other words. */
const PARAPHRASED = 6;
/** A root, a power, a product or a sum. The grader does not work out its value. */
const FORMULA = /\\(?:[dt]?frac\{(?!\d+\}\{\d+\})|sqrt|pi|cdot|times)|[√π]|\d\^(?!\{?\\circ)|\d ?[+×*÷] ?\d/;
/** A prompt's rating scale, with its top captured: "from 1 to 5", "0-10", "out of 100". */
const SCALE = /(?:\b[01] ?(?:\([^()\n]{1,30}\) )?(?:to|and|[-–]) ?|\bout of )(\d+)/gi;

/** Before a word that starts no clause, a yes or no is not a verdict: "no problem", "yes or no". */
const NOT_A_VERDICT = /^[ -](?!(?:I|it|s?he|we|you|they|the|this|that|there|because)\b)\p{L}/iu;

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
export function gradeText(reply: string, expected: string, context: GradingContext): Grade {
  const answer = /^\d+(?:\.\d+)?$/.test(expected) ? withoutScale(reply, context.text ?? "") : reply;
  const wanted = expectedChoice(expected, context);
  const [given, asked] = [answer, expected].map((text) => new Set(markedOptions(text, context)));
  const named = namedChoice(answer, context);
  if (wanted === undefined && asked.size > 1) {
    if (given.size === 0 && named === undefined) return undefined;
    return given.size === asked.size && [...given].every((option) => asked.has(option));
  }
  if (given.size > 1 && named === undefined)
    return [...given].some(({ text }) => sameValue(text, wanted ?? expected)) ? undefined : false;
  if (wanted !== undefined) return named === undefined ? gradeUnnamed(answer, wanted, context) : named === wanted;
  return (/^[A-Z]$/.test(expected) ? gradeLetter : gradeFree)(named ?? answer, expected, context);
}

/** Where the prompt asks for a rating up to 5, "2/5" and "2 out of 5" say 2. */
function withoutScale(answer: string, prompt: string): string {
  if (!/\b(?:rate|rating|scor(?:e|ing)|scale|grade|stars)\b/i.test(prompt)) return answer;
  const tops = new Set([...prompt.matchAll(SCALE)].map((match) => match[1]));
  return answer.replace(/(?<=\d)(?: ?\/ ?| out of )(\d+)/g, (whole, top: string) => (tops.has(top) ? "" : whole));
}

/** Grades a verdict such as "GRADE: C", where the prompt lists no options. */
function gradeLetter(answer: string, expected: string, context: GradingContext): Grade {
  const { marks } = statedMarks(answer);
  if (marks.length === 1 && /^[a-z]$/i.test(marks[0])) return marks[0].toUpperCase() === expected;
  const letters = loneLetters(answer);
  if (!letters.includes(expected)) return sameValue(answer, expected);
  const isOnlyLetter = letters.every((letter) => letter === expected);
  // Terms leave out "A" as an article, so its mentions cannot be checked for a denial.
  return isOnlyLetter && expected !== "A" ? gradeFree(answer, expected, context) : undefined;
}

/** Grades an answer that names no single choice. */
function gradeUnnamed(answer: string, wanted: string, menu: Menu): Grade {
  const mentions = choicesMentioned(answer, menu.choices);
  const own = mentions.filter(({ choice }) => choice === wanted);
  // Neither ruling a rival out nor an option's letter somewhere in a sentence says what the answer is.
  const hasLetter = loneLetters(answer).some((letter) => letter.charCodeAt(0) - 65 < menu.choices.length);
  const isOpen = mentions.length > 0 ? mentions.every(({ denied }) => denied) : hasLetter;
  if (own.length === 0) return isOpen ? undefined : false;
  return own.every((mention) => (mention.denied && !mention.doubtful) || isHedged(answer, mention)) ? false : undefined;
}

/** Whether capitals in one text may stand for a name in the other, as "USA" does for "United States". */
function abbreviates(short: string, long: string): boolean {
  const names = long.match(/\p{Lu}\p{Ll}+(?: (?:of |and |the )*\p{Lu}\p{Ll}+)+/gu) ?? [];
  const initials = names.map((name) => name.replace(/^The |\P{Lu}/gu, "")).filter(({ length }) => length > 1);
  const capitals = short.replaceAll(".", "").match(/\b\p{Lu}{2,6}\b/gu) ?? [];
  return capitals.some((one) => initials.some((other) => one.startsWith(other) || other.startsWith(one)));
}

function gradeFree(answer: string, expected: string, context: GradingContext): Grade {
  if (sameValue(answer, expected)) return true;
  const [terms, wanted] = [termsOf(answer), termsOf(expected)];
  const stated = statedAnswer(answer);
  const outright = terms.filter((term) => stated && overlap(term, stated));

  if (wanted.length === 1 && ["yes", "no"].includes(senseOf(wanted[0]))) {
    const read = outright.length > 0 ? outright : terms;
    const verdicts = read.filter(
      (term) => /^(?:yes|no)$/.test(senseOf(term)) && !NOT_A_VERDICT.test(answer.slice(term.end)),
    );
    const isClear = verdicts[0] === read[0] && new Set(verdicts.map(senseOf)).size === 1;
    return isClear ? senseOf(read[0]) === senseOf(wanted[0]) : undefined;
  }

  const said = stated ? textAt(answer, stated) : answer;
  if (stated?.isDelimited && sameValue(said, expected)) return true;
  const mentions = mentionsOf(expected, answer, terms).filter((one) => !stated?.isDelimited || overlap(one, stated));
  // A piece of a formula is not its value, and another formula may have the same value.
  if (stated?.isDelimited && FORMULA.test(said)) return mentions.length > 0 && !said.includes("=") ? false : undefined;
  if (mentions.length === 0) {
    // "Mozart" may be the expected "Leopold Mozart", or his son.
    const isShorterForm = mentionsOf(said, expected, wanted).some(({ denied }) => !denied);
    const isReworded =
      abbreviates(said, expected) ||
      abbreviates(expected, said) ||
      (/^\W?\d/.test(expected) && /\b(?:hundred|dozen)\b/i.test(said)) ||
      (FORMULA.test(expected) && /\d/.test(said)) ||
      Math.min(terms.length, wanted.length) >= PARAPHRASED;
    return isShorterForm || isReworded ? undefined : false;
  }
  const sure = mentions.filter(({ doubtful }) => !doubtful);
  const asserted = sure.filter((mention) => !mention.denied && !isHedged(answer, mention));
  const isNumeric = wanted.some(({ isNumber }) => isNumber);
  const statesAnother = stated && !mentions.some((mention) => overlap(mention, stated));
  if (statesAnother && isNumeric && outright.some(({ isNumber }) => isNumber)) return false;
  if (asserted.length === 0) return sure.length < mentions.length ? undefined : false;
  if (stated && !asserted.some((mention) => overlap(mention, stated))) return undefined;
  if (!stated && asserted.length < sure.length) return undefined;
  const direct = asserted.filter((mention) => !isAside(answer, mention));
  if (!stated && (direct.length === 0 || hasRival(answer, expected, direct, context.text ?? ""))) return undefined;
  if (!isNumeric || (stated && !stated.isDelimited)) return true;

  // A calculation ends in its result, so it is a later number that would be a rival.
  const given = new Set(termsOf(context.text ?? "").map(({ text }) => text));
  const last = asserted[asserted.length - 1];
  const later = (stated ? outright : terms).filter(({ isNumber, start }) => isNumber && start >= last.end);
  return later.every(({ text }) => given.has(text)) || undefined;
}

import type { Range } from "../../base/range";
import { foldTurkish } from "../../request/words";
import { FINAL_A, senseOf, termsOf, type Term } from "./terms";
import { mayBeScale, sameValuesIn } from "./values";

export interface Mention extends Range {
  readonly denied: boolean;
  /** It may not mean what it seems to: a negation is some words away, or a number is part of a larger value. */
  readonly doubtful: boolean;
}

/** A negation reaches over up to three words, which are captured, but not into the next clause. */
const DENIAL_BEFORE =
  /(?:(?:\b(?:not|no|never|neither|nor|without|cannot|rather than|instead of|unlike)|n['’]t)((?:[ *"']+(?!but\b|because\b|so\b|and\b)[\p{L}]+){0,3})[ *"'(]+|\bnon-|[不没沒非][^，。、；]{0,3})$/iu;
/** After a negation, these words make it an emphasis: "not only", "without a doubt". */
const EMPHASIS = /^(?: an?| any)? (?:only|doubt|question|surpris\w+|wonder)\b/i;
/** Only across these words does a negation surely apply to what follows. Any other word may be what it negates. */
const LINKING = /^(?:\W+(?:an?|the|be|been|in|on|at|to|by|of|for|from|about|think|it|is|was|really|actually))*$/i;
/** What stands later in such a clause is asked about or declined, and not asserted: "I cannot tell whether it is Bath". */
const NOT_ASSERTED =
  /\b(?:whether|unable|impossible|cannot|can['’]t|(?:know|say|tell|sure) if)\b(?:(?!\bbut\b)[^.,;:!?\n])*$/i;
const DENIAL_AFTER =
  /^[*"')]* (?:is|was|would be)(?: (?:wrong|incorrect)\b|(?: not|n['’]t)(?: (?:it|correct|right|the answer)\b|\.|$))/i;
/** With one of these beside it, a name or a number is another one. */
const OTHER_BEFORE = /^(?:new|(?:north|south|east|west)(?:ern)?|upper|lower|vice|anti|half|minus|negative)$/;
const OTHER_AFTER = /^(?:hundred|dozen)$/;
/** Beside one of these, a number is an operand, the top of a scale, or a piece of a longer number or of a code. */
const OPERATOR_BEFORE =
  /(?:[√^]\{?|\\(?:sqrt|[dt]?frac)\{|\}\{|\d ?[+×*÷] ?|\bout of |\b(?:hundred|thousand) (?:and )?|\b[A-Z]+-)$/;
const OPERATOR_AFTER = /^(?:[A-Z]\b|\^(?!\{?\\circ)| ?(?:[√π]|\\(?:pi|sqrt|[dt]?frac|cdot|times)|[+×*÷] ?\d))/;
const REACH = 60;

/** Where a text gives a phrase: as whole terms apart from case, articles and punctuation, or else as the same value. */
export function mentionsOf(phrase: string, text: string, terms: Term[] = termsOf(text)): Mention[] {
  const wanted = termsOf(phrase);
  const gives = (term: Term | undefined, other: Term): boolean =>
    term !== undefined &&
    (senseOf(term) === senseOf(other) ||
      (term.text === `${senseOf(other)}s` && /['’]s$/i.test(term.written)) ||
      (/[İı]/.test(term.written + other.written) && foldTurkish(term.written) === foldTurkish(other.written)));
  const adjoins = (a?: Term, b?: Term): boolean =>
    a !== undefined && b !== undefined && /^[ -]$/.test(text.slice(a.end, b.start));

  const before = (start: number): string => text.slice(Math.max(0, start - REACH), start);
  const after = (end: number): string => text.slice(end, end + REACH);

  const literal = terms.flatMap((first, i) => {
    if (wanted.length === 0 || !wanted.every((term, j) => gives(terms[i + j], term))) return [];
    const [previous, last, next] = [terms[i - 1], terms[i + wanted.length - 1], terms[i + wanted.length]];
    const isAnother =
      (FINAL_A.test(phrase) && last.text !== "a" && !/^[\W_]+a\b/i.test(after(last.end))) ||
      (adjoins(previous, first) && OTHER_BEFORE.test(previous.text)) ||
      (adjoins(last, next) && OTHER_AFTER.test(next.text));
    const doubtful =
      /^-?\d/.test(senseOf(last)) &&
      (OPERATOR_BEFORE.test(before(first.start)) ||
        OPERATOR_AFTER.test(after(last.end)) ||
        (next?.start <= last.end + 1 && mayBeScale(next)));
    return isAnother ? [] : { start: first.start, end: last.end, doubtful };
  });
  return (literal.length > 0 ? literal : sameValuesIn(phrase, text, terms)).map(({ start, end, doubtful }) => {
    const [negation, between = ""] = DENIAL_BEFORE.exec(before(start)) ?? [];
    const isNegated = negation !== undefined && !EMPHASIS.test(between);
    const denied = isNegated || DENIAL_AFTER.test(after(end));
    const isUnclear = isNegated ? !LINKING.test(between) : NOT_ASSERTED.test(before(start));
    return { start, end, denied, doubtful: doubtful || isUnclear };
  });
}

/** Whether it is offered as one of several: "Rome or Paris". */
export function isHedged(text: string, { start, end }: Range): boolean {
  return (
    /\bor (?:(?:the|an?|maybe|perhaps) )*\W?$/i.test(text.slice(Math.max(0, start - REACH), start)) ||
    /^\W?,? or\b(?! (?:so|more|less)\b)/i.test(text.slice(end, end + REACH))
  );
}

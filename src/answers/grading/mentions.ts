import { textAt, type Range } from "../../base/range";
import { senseOf, termsOf, type Term } from "./terms";

export interface Mention extends Range {
  readonly denied: boolean;
}

/** A negation reaches over a few words, but not into the next clause. */
const DENIAL_BEFORE =
  /(?:(?:\b(?:not(?! only)|no(?! doubt)|never|neither|nor|without|cannot|rather than|instead of|unlike)|n['’]t)(?:[ *"']+(?!but\b|because\b|so\b|and\b)[\p{L}]+){0,3}[ *"'(]+|\bnon-|[不没沒非][^，。、；]{0,3})$/iu;
const DENIAL_AFTER =
  /^[*"')]* (?:is|was|would be)(?: (?:wrong|incorrect)\b|(?: not|n['’]t)(?: (?:it|correct|right|the answer)\b|\.|$))/i;
/** With one of these beside it, a name or a number is another one. */
const OTHER_BEFORE = /^(?:new|(?:north|south|east|west)(?:ern)?|upper|lower|vice|anti|half|minus|negative)$/;
const OTHER_AFTER = /^(?:hundred|thousand|million|billion|trillion|dozen)$/;
const REACH = 60;

/** Where a phrase stands in a text as whole terms, apart from case, articles and punctuation. */
export function mentionsOf(phrase: string, text: string, terms: readonly Term[] = termsOf(text)): Mention[] {
  const wanted = termsOf(phrase).map(senseOf);
  const gives = (term: Term | undefined, sense: string): boolean =>
    term !== undefined &&
    (senseOf(term) === sense || (term.text === `${sense}s` && /['’]s$/i.test(textAt(text, term))));
  const adjoins = (a?: Term, b?: Term): boolean =>
    a !== undefined && b !== undefined && /^[ -]$/.test(text.slice(a.end, b.start));

  return terms.flatMap((first, i) => {
    if (wanted.length === 0 || !wanted.every((sense, j) => gives(terms[i + j], sense))) return [];
    const [before, last, after] = [terms[i - 1], terms[i + wanted.length - 1], terms[i + wanted.length]];
    const isAnother =
      (adjoins(before, first) && OTHER_BEFORE.test(before.text)) ||
      (adjoins(last, after) && OTHER_AFTER.test(after.text));
    const denied =
      DENIAL_BEFORE.test(text.slice(Math.max(0, first.start - REACH), first.start)) ||
      DENIAL_AFTER.test(text.slice(last.end, last.end + REACH));
    return isAnother ? [] : { start: first.start, end: last.end, denied };
  });
}

/** Whether it is offered as one of several: "Rome or Paris". */
export function isHedged(text: string, { start, end }: Range): boolean {
  return (
    /\bor (?:(?:the|an?|maybe|perhaps) )*\W?$/i.test(text.slice(Math.max(0, start - REACH), start)) ||
    /^\W?,? or\b(?! (?:so|more|less)\b)/i.test(text.slice(end, end + REACH))
  );
}

const STATEMENT =
  /\b(?:answer|result|verdict|label|category|intent)\b[ *]*(?:(?:is|was|would be)\b[ *]*:?|[:=])|\\boxed(?=\{)|####/gi;

/** The clause in which a text last says outright what its answer is, if it does. */
export function statedAnswer(text: string): Range | undefined {
  const last = [...text.matchAll(STATEMENT)].at(-1);
  if (!last) return undefined;
  const start = last.index + last[0].length;
  const [clause] = /^\s*[^]*?(?=[.!;,](?:\s|$)|\n|\}| (?:because|since)\b|$)/.exec(text.slice(start)) ?? [""];
  return termsOf(clause).length > 0 ? { start, end: start + clause.length } : undefined;
}

/** Signs that prose only mentions the expected answer. They go by form, so they make a grade undecided and never wrong. */
import { overlap, textAt, type Range } from "../../base/range";
import { foldedWords } from "../../request/words";
import { mentionsOf } from "./mentions";

const QUESTION = /(?<![^.!?\n])[^.!?\n]*\?/g;
const PARENTHESIS = /(?<=\()[^()\n]*(?=\))/g;
const ITEM_NUMBER = /^[ \t*#]*\d+[.)](?=[* ])/gm;
/** Capitalized words in a row. A single one at the start of a sentence is not taken for a name. */
const NAME =
  /(?<![\p{L}\d])(?:\p{Lu}[\p{L}'’-]*(?:\.? \p{Lu}[\p{L}'’-]*){1,5}|(?<=[\p{L}\d,] [*_"“]{0,3})\p{Lu}[\p{L}'’-]+)/gu;
/** The short end of a clause such as "it is actually Sydney". The group that matches tells its kind. */
const PREDICATE =
  /(?:\b(?:is|are|was|were|be)|\b[Ii]t['’]s):? (?:\p{Ll}+ly )?[*_"“]*(?:(?<number>\p{Sc}?\d+(?:[.,]\d+)*(?: \p{L}+)?)|(?<name>\p{Lu}\p{L}+(?: \p{Lu}\p{L}+)*)|(?<word>(?!not\b)\p{Ll}+))(?=[*_"”]*(?:[.,;!](?!\d)|$))/gmu;

function rangesOf(text: string, pattern: RegExp): (Range & { groups?: Record<string, string> })[] {
  return [...text.matchAll(pattern)].map(({ 0: { length }, index, groups }) => ({
    start: index,
    end: index + length,
    groups,
  }));
}

/** Whether a mention is in a question, is part of a remark in parentheses, or numbers an item of a list. */
export function isAside(text: string, mention: Range): boolean {
  const remarks = rangesOf(text, PARENTHESIS).filter(({ start, end }) => start < mention.start || end > mention.end);
  const items = rangesOf(text, ITEM_NUMBER);
  return [...rangesOf(text, QUESTION), ...remarks, ...(items.length > 1 ? items : [])].some((one) =>
    overlap(one, mention),
  );
}

/** Whether a clause ends in another number, name or word like the expected one, or a new name comes before the expected name. */
export function hasRival(text: string, expected: string, mentions: readonly Range[], prompt: string): boolean {
  const [first, last] = [mentions[0], mentions[mentions.length - 1]];
  const kinds = [textAt(text, first), expected].map((one) =>
    /^\P{L}*\d/u.test(one) ? "number" : /^\P{L}*\p{Lu}/u.test(one) ? "name" : "word",
  );
  const isOther = (range: Range): boolean => !mentions.some((mention) => overlap(mention, range));
  // "Canberra is inland" speaks of the expected answer, and a calculation passes through other numbers before its result.
  const predicates = rangesOf(text, PREDICATE).filter(
    ({ start }) => !mentions.some(({ end }) => end <= start && start - end <= 3),
  );
  if (kinds.includes("number")) return predicates.some(({ start, groups }) => groups?.number && start >= last.end);
  if (predicates.some((one) => isOther(one) && kinds.some((kind) => one.groups?.[kind]))) return true;
  const known = new Set(foldedWords(`${prompt} ${expected}`.replace(/['’]s\b/g, "")));
  const isNew = (name: string): boolean =>
    !foldedWords(name.replace(/['’]s\b/g, "")).some((word) => known.has(word) && word !== "the") &&
    mentionsOf(name, text).some(({ denied }) => !denied);
  return (
    kinds[0] === "name" && rangesOf(text, NAME).some((name) => name.end < first.start && isNew(textAt(text, name)))
  );
}

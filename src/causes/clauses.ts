import { textAt, type Change, type Range } from "../base/range";
import { words } from "../request/words";

const JOINT = /[,;，；]\s*(?=\D)|\s[—–]\s|\s(?=(?:but|although|though|while|whereas|because|which|who)\s)/giu;
const CONNECTIVE = /^(?:and|but|yet|so|although|though|while|whereas|because)\s+/i;
const SUBORDINATE = /^(?:although|though|while|whereas|because|if|when|unless|since)\s/i;
const RELATIVE = /^(?:which|who|whose|where)\s/i;
const SUBJECT = /^(?:I|you|he|she|it|we|they|there)\b/i;

export interface Clause extends Range {
  /** Takes it out, and mends the sentence around the gap. */
  readonly removal: Change;
  /** Whether it makes a sentence by itself. */
  readonly standsAlone: boolean;
}

/** The clauses without which a sentence is still whole. The rules are English and cautious, so some are missed. */
export function looseClauses(text: string, sentence: Range): Clause[] {
  const body = textAt(text, sentence).replace(/[.!?。！？]+$/, "");
  const joints = [...body.matchAll(JOINT)].map(({ 0: joint, index }) => ({
    start: sentence.start + index,
    end: sentence.start + index + joint.length,
  }));
  if (joints.length === 0) return [];
  const ranges = [undefined, ...joints].map((before, i) => ({
    start: before?.end ?? sentence.start,
    end: joints.at(i)?.start ?? sentence.start + body.length,
  }));
  const said = ranges.map((range) => textAt(text, range));
  const hasSubject = (clause: string): boolean => SUBJECT.test(clause.replace(CONNECTIVE, ""));

  function removalOf(i: number): Change | undefined {
    const isLast = i === joints.length;
    if (i === 0) {
      if (!hasSubject(said[1])) return undefined;
      const next = ranges[1].start + (CONNECTIVE.exec(said[1])?.[0].length ?? 0);
      return { start: sentence.start, end: next + 1, text: text[next].toUpperCase() };
    }
    const gap = { start: joints[i - 1].start, end: ranges[i].end, text: "" };
    // A clause between commas takes both with it, unless the second begins another clause.
    if (RELATIVE.test(said[i]))
      return isLast || CONNECTIVE.test(said[i + 1]) ? gap : { ...gap, end: joints[i].end, text: " " };
    const isAdded = CONNECTIVE.test(said[i]) && (i === 1 || hasSubject(said[i]) || !/^and\s/i.test(said[i]));
    return isAdded && (i > 1 || !SUBORDINATE.test(said[0])) ? gap : undefined;
  }
  return ranges.flatMap((range, i) => {
    const removal = words(text, range).length >= 2 && removalOf(i);
    return removal ? { ...range, removal, standsAlone: hasSubject(said[i]) } : [];
  });
}

export function asSentence(clause: string): string {
  const bare = clause.replace(CONNECTIVE, "");
  return bare.charAt(0).toUpperCase() + bare.slice(1) + (/[.!?。！？]\p{P}*$/u.test(bare) ? "" : ".");
}

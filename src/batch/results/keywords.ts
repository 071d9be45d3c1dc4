import { isTelling, LEAST_EFFECT } from "../../report/effects";
import type { Report } from "../../report/schema";
import { keywordsOf } from "../../request/words";

export interface Keyword {
  readonly word: string;
  /** The cases in which it was part of the span that did most for the answer. */
  readonly wrong: number;
  readonly right: number;
}

/** Counts the words that stand behind answers. */
export class KeywordTally {
  private readonly counts = new Map<string, { wrong: number; right: number }>();

  add({ stages: [{ spans, culprit = Infinity }], guessed }: Report, correct: boolean): void {
    const support =
      spans.at(culprit) ?? spans.reduce((best, span) => ((span.effect ?? 0) > (best.effect ?? 0) ? span : best));
    if (guessed || (support.effect ?? 0) < LEAST_EFFECT || !isTelling(support)) return;
    for (const word of new Set(keywordsOf(support.text))) {
      const count = this.counts.get(word) ?? { wrong: 0, right: 0 };
      count[correct ? "right" : "wrong"]++;
      this.counts.set(word, count);
    }
  }

  /** Those behind the most wrong answers, and among equals, behind the fewest right ones. */
  top(count: number): Keyword[] {
    return [...this.counts]
      .map(([word, counts]) => ({ word, ...counts }))
      .filter(({ wrong }) => wrong > 0)
      .sort((a, b) => b.wrong - a.wrong || a.right - b.right)
      .slice(0, count);
  }
}

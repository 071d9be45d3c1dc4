import { ASSERTIONS, type Match } from "./grade";

export interface Assertion {
  readonly expected?: string[];
  readonly match?: Match;
  /** Its text, where only another program can decide it. */
  readonly unchecked?: string;
}

const ASSERTION = /^([a-z][a-z-]*)(?:\([\d.]+\))?(?::\s*([^]*))?$/;
/** Those of promptfoo's kinds that need a program, a model or a metric of their own. */
const OTHER_KIND =
  /^(?:not-.*|is-.*|contains-.*|icontains-.*|javascript|python|fn|eval|file|grade|llm-rubric|model-graded-.*|factuality|similar|levenshtein|rouge-n|bleu|latency|cost|perplexity.*|webhook|classifier|moderation|answer-relevance|context-.*|g-eval|word-count|gleu|meteor|finish-reason|ruby)$/;

const literally = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** A cell of promptfoo's `__expected` column. Nothing for a plain expected answer. */
export function assertionIn(cell: string): Assertion | undefined {
  const [, kind = "", value] = ASSERTION.exec(cell.trim()) ?? [];
  if (value === undefined) return /^(?:not-)?(?:is|contains)-/.test(kind) ? { unchecked: cell } : undefined;
  const any = value.split(",").map((item) => item.trim());
  return assertionOf(kind, value, any) ?? (OTHER_KIND.test(kind) ? { unchecked: cell } : undefined);
}

/** Nothing for a kind that the grader cannot decide. `any` is the value as a list. */
export function assertionOf(kind: string, value: string, any: string[]): Assertion | undefined {
  switch (kind) {
    case "equals":
      return { expected: [value], match: "exact" };
    case "icontains":
    case "icontains-any":
      return { expected: kind === "icontains" ? [value] : any, match: "contains" };
    case "contains":
    case "contains-any":
      return { expected: (kind === "contains" ? [value] : any).map(literally), match: "regex" };
    case "starts-with":
      return { expected: [`^${literally(value)}`], match: "regex" };
    case "regex":
      return { expected: [value], match: "regex" };
    default:
      return undefined;
  }
}

/**
 * All the assertions of a test, as one. Each must pass, so one that cannot be checked leaves a reply ungraded unless
 * another fails it. They are written as `exact: ["billing"]`, which is how a result shows them too.
 */
export function joinAssertions(all: readonly Assertion[]): Assertion {
  if (all.length <= 1) return all[0] ?? {};
  const expected = all.map(({ expected, match, unchecked }) =>
    expected ? `${match}: ${JSON.stringify(expected)}` : `not checked: ${unchecked}`,
  );
  return { expected, match: ASSERTIONS };
}

import type { Case } from "./case";

const ASSERTION = /^([a-z][a-z-]*)(?:\([\d.]+\))?(?::\s*([^]*))?$/;
/** Those of promptfoo's kinds that need a program, a model or a metric of their own. */
const OTHER_KIND =
  /^(?:not-.*|is-.*|contains-.*|icontains-.*|javascript|python|fn|eval|file|grade|llm-rubric|model-graded-.*|factuality|similar|levenshtein|rouge-n|bleu|latency|cost|perplexity.*|webhook|classifier|moderation|answer-relevance|context-.*|g-eval)$/;

const literally = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** A cell of promptfoo's `__expected` column. Nothing for a plain expected answer. */
export function assertionIn(cell: string): Pick<Case, "expected" | "match" | "unchecked"> | undefined {
  const [, kind = "", value] = ASSERTION.exec(cell.trim()) ?? [];
  if (value === undefined) return /^(?:not-)?(?:is|contains)-/.test(kind) ? { unchecked: cell } : undefined;
  const any = value.split(",").map((item) => item.trim());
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
      return OTHER_KIND.test(kind) ? { unchecked: cell } : undefined;
  }
}

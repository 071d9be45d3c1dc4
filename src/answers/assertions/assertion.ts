// The editor extension imports this file at activation, so it must not import the checks and their libraries.
import { excerpt } from "../../base/figures";

/** A condition on a reply, in promptfoo's form. The `value` of an `assert-set` is the list of its assertions. */
export interface Assertion {
  readonly type: string;
  readonly value?: unknown;
  readonly threshold?: number;
}

/** Every type of promptfoo 0.121 that a cell can name, whether or not we can check it. */
export const PROMPTFOO_TYPES: readonly string[] = `equals contains contains-all contains-any icontains icontains-all
  icontains-any starts-with regex is-json contains-json word-count levenshtein finish-reason tool-call-f1
  is-valid-function-call is-valid-openai-function-call is-valid-openai-tools-call is-html contains-html is-sql
  contains-sql is-xml contains-xml is-refusal javascript python ruby webhook agent-rubric llm-rubric search-rubric
  g-eval pi factuality model-graded-closedqa model-graded-factuality answer-relevance context-faithfulness
  context-recall context-relevance conversation-relevance classifier moderation guardrails similar similar:cosine
  similar:dot similar:euclidean bleu gleu meteor rouge-n perplexity perplexity-score cost latency skill-used
  trace-error-spans trace-span-count trace-span-duration trajectory:goal-success trajectory:step-count
  trajectory:tool-args-match trajectory:tool-sequence trajectory:tool-used`.split(/\s+/);

const WRITTEN = /^((?:(?:not-)?trajectory:)?[^:(]*)(?:\((\d*\.?\d+)\))?(?::([^]*))?$/;
const CELL_ALIASES = new Map(Object.entries({ fn: "javascript", eval: "javascript", grade: "llm-rubric" }));

/** Reads `TYPE[:VALUE]` or `TYPE(THRESHOLD):VALUE`. The type is not validated here. */
export function parseAssertion(text: string): Assertion {
  const match = WRITTEN.exec(text.trim());
  if (!match) return { type: text.trim() };
  const [type, threshold, value] = [match[1], match.at(2), match.at(3)?.trim()];
  return { type, ...(value !== undefined && { value }), ...(threshold && { threshold: Number(threshold) }) };
}

/** A cell of promptfoo's `__expected` column. Undefined for a plain expected answer. */
export function assertionInCell(cell: string): Assertion | undefined {
  const assertion = parseAssertion(cell);
  const { type, value, threshold } = assertion;
  if (cell.trim().startsWith("file://")) {
    const code = /\.[cm]?[jt]s\s*$/.test(cell) ? "javascript" : /\.py(?::|\s*$)/.test(cell) ? "python" : undefined;
    return { type: code ?? "equals", value: cell.trim() };
  }
  if (CELL_ALIASES.has(type) && value !== undefined) return { type: CELL_ALIASES.get(type) ?? type, value };
  if (!PROMPTFOO_TYPES.includes(baseType(type))) return undefined;
  // In a cell, promptfoo gives levenshtein a default threshold of 0.75, not 5, and ignores that of tool-call-f1.
  if (baseType(type) === "levenshtein") return { ...assertion, threshold: threshold ?? 0.75 };
  return baseType(type) === "tool-call-f1" ? { type, value } : assertion;
}

export function describeAssertion({ type, value, threshold }: Assertion): string {
  const name = threshold === undefined ? type : `${type}(${threshold})`;
  if (value === undefined || value === "") return name;
  return `${name}: ${excerpt(typeof value === "string" ? value : JSON.stringify(value), 60)}`;
}

/** The type without its `not-`. */
export function baseType(type: string): string {
  return type.replace(/^not-/, "");
}

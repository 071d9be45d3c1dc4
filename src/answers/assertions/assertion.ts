// The editor extension imports this file at activation, so it must not import the checks and their libraries.
import { excerpt } from "../../base/figures";

/** A condition on a reply, in promptfoo's form. The `value` of an `assert-set` is the list of its assertions. */
export interface Assertion {
  readonly type: string;
  readonly value?: unknown;
  readonly threshold?: number;
}

/** The types of promptfoo 0.121 that Culprit cannot check. */
const UNCHECKED_TYPES = `is-html contains-html is-sql contains-sql is-xml contains-xml is-refusal javascript python ruby
  webhook agent-rubric llm-rubric search-rubric g-eval pi factuality model-graded-closedqa model-graded-factuality
  answer-relevance context-faithfulness context-recall context-relevance conversation-relevance classifier moderation
  guardrails similar similar:cosine similar:dot similar:euclidean bleu gleu meteor rouge-n perplexity perplexity-score
  cost latency skill-used trace-error-spans trace-span-count trace-span-duration trajectory:goal-success
  trajectory:step-count trajectory:tool-args-match trajectory:tool-sequence trajectory:tool-used`.split(/\s+/);

/** Every type that a cell of promptfoo's can name. Any other text in a cell is an expected answer. */
const PROMPTFOO_TYPES =
  `equals contains contains-all contains-any icontains icontains-all icontains-any starts-with regex
  is-json contains-json word-count levenshtein finish-reason tool-call-f1 is-valid-function-call
  is-valid-openai-function-call is-valid-openai-tools-call`
    .split(/\s+/)
    .concat(UNCHECKED_TYPES);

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

/** Further types that promptfoo takes in a configuration, but not in a cell. */
const CONFIGURATION_TYPES = /^(?:select-best|max-score|human|promptfoo:.*)$/;

/** A clause, for an assertion that promptfoo knows and we cannot check. */
export function whyUncheckable({ type, value, threshold }: Assertion): string | undefined {
  const base = baseType(type);
  if (UNCHECKED_TYPES.includes(base) || CONFIGURATION_TYPES.test(base)) {
    const isCode = ["javascript", "python", "ruby", "webhook"].includes(base);
    return `${base} ${isCode ? "runs code" : "needs a model, a metric or a parser"} that only promptfoo can run`;
  }
  // A set's members are judged one by one, so one that fails decides the set even beside one that is uncheckable.
  if (base === "assert-set") return threshold === undefined ? undefined : "a set with a threshold needs scores";
  const texts = [value].flat().filter((item) => typeof item === "string");
  if (texts.some((text) => /^(?:file:\/\/|package:)/.test(text))) return "its value is in another file";
  return texts.some((text) => /\{\{[^]*\}\}|\{%[^]*%\}/.test(text)) ? "its value is a template" : undefined;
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

import { isRecord, recordsIn } from "../../base/data";
import type { Table, Values } from "./table";

/** Benchmarks and tools nest their cases in a few known ways. Each is brought to flat columns here. */

type Shape = (values: Values) => Values[] | undefined;

const SHAPES: readonly Shape[] = [
  // SQuAD: an article's paragraphs, and a paragraph's questions.
  ({ paragraphs }) => (recordsIn(paragraphs).some(({ qas }) => qas) ? recordsIn(paragraphs) : undefined),
  ({ qas, ...rest }) => (recordsIn(qas).length > 0 ? recordsIn(qas).map((one) => ({ ...rest, ...one })) : undefined),
  // ARC and CommonsenseQA, as first published.
  ({ question, ...rest }) =>
    isRecord(question) && "stem" in question
      ? [{ ...rest, question: question.stem, choices: question.choices }]
      : undefined,
  // BIG-bench.
  ({ target_scores: scores, ...rest }) => {
    if (!isRecord(scores)) return undefined;
    const best = Math.max(...Object.values(scores).map(Number));
    // Sorted, since the right one is often listed first.
    const choices = Object.keys(scores).sort();
    return [{ ...rest, choices, expected: choices.filter((choice) => scores[choice] === best) }];
  },
  // LangSmith. Outputs of several keys are the fields of a reply.
  ({ inputs, outputs, ...rest }) => {
    if (!isRecord(inputs) || "inputs" in inputs) return undefined;
    const [only, ...others] = isRecord(outputs) ? Object.values(outputs) : [outputs];
    return [{ ...rest, ...inputs, ...(outputs !== undefined && { outputs: others.length > 0 ? outputs : only }) }];
  },
];

function flat(values: Values): Values[] {
  for (const shape of SHAPES) {
    const rows = shape(values);
    if (rows) return rows.flatMap(flat);
  }
  return [values];
}

export function flattened(table: Table): Table {
  return {
    ...table,
    async *rows() {
      for await (const row of table.rows())
        yield* "error" in row || row.written ? [row] : flat(row.values).map((values) => ({ line: row.line, values }));
    },
  };
}

import { InputError } from "../../errors";
import { fold } from "../../method/answers";
import { parse } from "../../parse";
import { Case } from "../case";
import { flag, listIn, offsets, splitOptions, structured } from "./cells";
import { headerKey, type Field, type Reading } from "./fields";
import type { Values } from "./table";

export const FINAL_ANSWER = /\n#### *(\S+)\s*$/;

/** Columns under which public sets give the right option's place, and not its text. */
const INDEX_COLUMNS = ["gold", "label", "answerindex", "target", "answer"];

export interface Layout {
  readonly columns: Reading["columns"];
  /** What the first option is called, where the right one is given by number. */
  readonly firstIndex: 0 | 1;
}

/** Throws an `InputError` that says what is wrong with the row. */
export function toCase(values: Values, { columns, firstIndex }: Layout): Case {
  const get = (field: Field): unknown => cell(values, columns[field]?.[0]);
  const listed = optionsOf(values, columns);
  const index = optionIndex(values, columns);
  const expected =
    index === undefined
      ? spellings(get("expected"), columns.expected?.[0]).map((value) =>
          rightAnswer(textOf(value), listed, get("candidates")),
        )
      : [optionAt(listed, index, firstIndex)];
  const distractors = listIn(structured(get("distractors"))).map(textOf);
  // Sorted, so that the order says nothing about which is right.
  const options =
    listed.length === 0 && distractors.length > 0 ? [...expected.slice(0, 1), ...distractors].sort() : listed;

  const built =
    columns.question && get("question") !== undefined ? compose(get("question"), get("context"), options) : undefined;
  const prompt = built?.prompt ?? (columns.prompt && get("prompt"));
  const focus =
    offsets(get("focus")) ?? built?.focus ?? (distractors.length > 0 ? afterQuestionLine(prompt) : undefined);
  const system = prompt === undefined ? undefined : get("system");
  const fields = {
    id: get("id"),
    group: get("group"),
    ...(system === undefined
      ? { ...(Array.isArray(prompt) ? { messages: prompt } : { prompt, messages: structured(get("messages")) }), focus }
      : {
          messages: [
            { role: "system", content: system },
            { role: "user", content: prompt },
          ],
        }),
    candidates: options.length > 0 ? options : undefined,
    answer: get("answer"),
    correct: flag(get("correct")),
    expected: expected.length > 0 ? expected : undefined,
    probe: structured(get("probe")),
    meta: structured(get("meta")),
  };
  return parse(Case, fields, (problem) => new InputError(problem));
}

/** The number by which the row gives its right option, if it gives it so. */
export function optionIndex(values: Values, columns: Reading["columns"]): number | undefined {
  const [header = ""] = columns.expected ?? [];
  const value = cell(values, header);
  if (
    !INDEX_COLUMNS.includes(headerKey(header)) ||
    !/^\d+$/.test(typeof value === "number" ? String(value) : (value as string))
  ) {
    return undefined;
  }
  const options = optionsOf(values, columns);
  const isText =
    typeof value === "string" && ["answer", "target"].includes(headerKey(header)) && options.includes(value);
  return options.length === 0 || isText ? undefined : Number(value);
}

export function optionsOf(values: Values, { candidates = [] }: Reading["columns"]): string[] {
  const cells = candidates.map((header) => cell(values, header));
  return listIn(cells.length === 1 ? splitOptions(structured(cells[0])) : cells).map(textOf);
}

function cell(values: Values, header: string | undefined): unknown {
  return header !== undefined && Object.hasOwn(values, header) ? (values[header] ?? undefined) : undefined;
}

function textOf(value: unknown): string {
  if (["string", "number", "boolean"].includes(typeof value)) return String(value);
  throw new InputError(`text is needed where the row has ${JSON.stringify(value).slice(0, 60)}`);
}

/** DROP's `ref_text` joins the accepted answers with vertical bars. */
function spellings(value: unknown, header = ""): unknown[] {
  return typeof value === "string" && headerKey(header) === "reftext" ? value.split("|") : listIn(structured(value));
}

function optionAt(options: readonly string[], index: number, firstIndex: number): string {
  const option = options[index - firstIndex];
  if (option === undefined)
    throw new InputError(`the right option is number ${index}, but there are ${options.length}`);
  return option;
}

function rightAnswer(text: string, options: readonly string[], choices: unknown): string {
  if (options.some((option) => fold(option) === fold(text))) return text;
  const labelled = structured(choices) as { label?: unknown } | undefined;
  const labels: unknown[] = Array.isArray(labelled?.label) ? labelled.label : [..."ABCDEFGHIJ"];
  return options[labels.indexOf(text.toUpperCase())] ?? FINAL_ANSWER.exec(text)?.[1] ?? text;
}

/** A question alone is the prompt. With a context or options, it takes the form that the shipped detectors were fitted on. */
function compose(
  asked: unknown,
  background: unknown,
  options: readonly string[],
): { prompt: string; focus?: number[] } {
  const question = textOf(asked);
  const context = listIn(structured(background)).map(textOf).join("\n");
  if (context === "" && options.length === 0) return { prompt: question };
  const headed = (heading: string, text: string): string =>
    /^(?:Context|Passage|Question): /.test(text) ? text : heading + text;
  const body = [...(context ? [headed("Context: ", context)] : []), headed("Question: ", question)].join("\n");
  const request =
    options.length > 0
      ? ["Options:", ...options.map((option) => `- ${option}`), "Answer with the text of one option."]
      : ["Answer in a few words."];
  return { prompt: [body, ...request].join("\n"), focus: [body.indexOf(": ") + 2, body.length] };
}

/** ScientistQA lists its two names first, and its focus is all that follows the line "Question:". */
function afterQuestionLine(prompt: unknown): number[] | undefined {
  const match = typeof prompt === "string" ? /^Question:\s*\n(?=.*\S)/ms.exec(prompt) : null;
  return match ? [match.index + match[0].length, match.input.length] : undefined;
}

import { InputError } from "../../base/errors";
import { parse } from "../../base/parse";
import { assertionIn } from "../../method/grading/assertions";
import { isRecord, spacedJson } from "../../method/requests/request";
import { fold } from "../../method/words";
import { Case } from "./case";
import { flag, listIn, offsets, splitOptions, structured } from "./cells";
import { chatOf, requestInCell } from "./chat";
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
  const [header = ""] = columns.expected ?? [];
  const right = get("expected");
  const assertion = header.startsWith("__") && typeof right === "string" ? assertionIn(right) : undefined;
  const expected =
    index === undefined
      ? (assertion ? (assertion.expected ?? []) : spellings(right, header)).map((value) =>
          rightAnswer(answerOf(value), listed, get("candidates")),
        )
      : [optionAt(listed, index, firstIndex)];
  const distractors = distractorsOf(get("distractors"), columns.distractors?.[0]);
  // Sorted, so that the order says nothing about which is right. Without the right one, there is no choice to offer.
  const mixed = distractors.length > 0 && expected.length > 0 ? [expected[0], ...distractors].sort() : [];
  const options = [...new Set(listed.length > 0 ? listed : mixed)];

  const asked = columns.question && get("question");
  const chat = [get("messages"), asked, get("prompt")].map(requestInCell).find(Boolean);
  const isYesOrNo = expected.length === 1 && /^(?:true|false)$/i.test(expected[0]);
  const built = asked === undefined || chat ? undefined : compose(asked, get("context"), options, isYesOrNo);
  const source = chat ?? built?.prompt ?? get("prompt") ?? messagesOf(get("messages"));
  const focus =
    offsets(get("focus")) ?? built?.focus ?? (distractors.length > 0 ? afterQuestionLine(source) : undefined);
  const hasAnswer = right !== undefined || get("answer") !== undefined;
  const { expected: lastMessage, ...request } = chatOf(source, get, { hasAnswer });
  const fields = {
    id: get("id"),
    group: get("group"),
    ...request,
    // These offsets would count from the prompt, which is no longer the start of the text.
    focus: (get("system") ?? (built && request.tools)) === undefined ? focus : undefined,
    candidates: options.length > 0 ? options : undefined,
    answer: get("answer"),
    correct: flag(get("correct")),
    ...assertion,
    expected: expected.length > 0 ? expected : lastMessage,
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
  return listIn(cells.length === 1 ? splitOptions(structured(cells[0])) : cells).map(answerOf);
}

/** TruthfulQA joins several with semicolons, under a header in the plural. */
function distractorsOf(value: unknown, header = ""): string[] {
  const list = structured(value);
  const split =
    typeof list === "string" && headerKey(header).endsWith("s") ? list.split(/ *[;|\n] */).filter(Boolean) : list;
  return listIn(split).map(answerOf);
}

/** A cell that should hold messages. If it held any, they would have been read already. */
function messagesOf(value: unknown): unknown {
  const list = structured(value);
  if (list === undefined || Array.isArray(list)) return list;
  throw new InputError(`a list of messages is needed where the row has ${JSON.stringify(value).slice(0, 60)}`);
}

/** An answer may be an object, which is kept as its JSON. */
function answerOf(value: unknown): string {
  return isRecord(value) ? spacedJson(value) : textOf(value);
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
  if (typeof value === "string" && headerKey(header) === "reftext") return value.split("|");
  const read = structured(value);
  // SQuAD's answers are objects with a `text`. Any other object names the fields of a reply.
  const isSquad = (item: unknown): boolean =>
    isRecord(item) &&
    "text" in item &&
    (Array.isArray(item.text) || "answer_start" in item || headerKey(header) === "answers");
  if (isRecord(read) && !isSquad(read)) return [typeof value === "string" ? value : read];
  return [read].flat().flatMap((item) => (isRecord(item) && !isSquad(item) ? item : listIn(item)));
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
  isYesOrNo: boolean,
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
      : [isYesOrNo ? "Answer yes or no." : "Answer in a few words."];
  return { prompt: [body, ...request].join("\n"), focus: [body.indexOf(": ") + 2, body.length] };
}

/** ScientistQA lists its two names first, and its focus is all that follows the line "Question:". */
function afterQuestionLine(prompt: unknown): number[] | undefined {
  const match = typeof prompt === "string" ? /^Question:\s*\n(?=.*\S)/ms.exec(prompt) : null;
  return match ? [match.index + match[0].length, match.input.length] : undefined;
}

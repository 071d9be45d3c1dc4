import { assertionInCell, type Assertion } from "../../answers/assertions/assertion";
import { goalOf, hasGoal, type WrittenGoal } from "../../answers/goals/goal";
import { isRecord } from "../../base/data";
import { InputError } from "../../base/errors";
import { parse } from "../../base/parse";
import { Case } from "./case";
import { answerOf, cell, flag, listIn, offsets, structured, textOf } from "./cells";
import { chatOf, replyInCell, requestInCell } from "./chat";
import { headerKey, headerNamed, type Field, type Reading } from "./fields";
import { keyedOption, numberedOption, optionsOf, type Numbering } from "./options";
import type { ReadRow } from "./table";

export const FINAL_ANSWER = /\n#### *(\S+)\s*$/;

const PROMPT_FIELDS: readonly Field[] = ["prompt", "question", "context", "system"];

export interface Layout {
  readonly columns: Reading["columns"];
  readonly numbering: Numbering;
}

/** Throws an `InputError` that says what is wrong with the row. `filled` is its request, where a template makes that. */
export function toCase({ values, written = values }: ReadRow, { columns, numbering }: Layout, filled?: object): Case {
  const get = (field: Field): unknown => {
    // Rows of JSON may each spell a key in their own way.
    const [named = ""] = columns[field] ?? [];
    const header = columns[field] && headerNamed(named, Object.keys(values));
    const value = cell(values, header);
    if (field === "answer" || field === "expected") return replyInCell(value);
    // Text that the model reads is sent as it was written, with its indentation.
    return PROMPT_FIELDS.includes(field) && value !== undefined && structured(value) === value
      ? cell(written, header)
      : value;
  };
  const listed = optionsOf(values, columns);
  const numbered = numberedOption(values, columns, numbering);
  const [header = ""] = columns.expected ?? [];
  const right = get("expected");
  const assertions = header.startsWith("__")
    ? assertionsIn((columns.expected ?? []).map((name) => cell(values, name)))
    : undefined;
  const expected =
    numbered === undefined
      ? (assertions ? [] : spellings(right, header))
          .map(answerOf)
          .map((key) => keyedOption(key, values, columns) ?? FINAL_ANSWER.exec(key)?.[1] ?? key)
      : [numbered];
  const distractors = distractorsOf(get("distractors"), columns.distractors?.[0]);
  // Sorted, so that the order says nothing about which is right. Without the right one, there is no choice to offer.
  const mixed = distractors.length > 0 && expected.length > 0 ? [expected[0], ...distractors].sort() : [];
  const options = [...new Set(listed.length > 0 ? listed : mixed)];

  const asked = columns.question && get("question");
  const chat = filled ?? [get("messages"), asked, get("prompt")].map(requestInCell).find(Boolean);
  const isYesOrNo = expected.length === 1 && /^(?:true|false)$/i.test(expected[0]);
  const built = asked === undefined || chat ? undefined : compose(asked, get("context"), options, isYesOrNo);
  const source = chat ?? built?.prompt ?? get("prompt") ?? messagesOf(get("messages"));
  const focus =
    offsets(get("focus")) ?? built?.focus ?? (distractors.length > 0 ? afterQuestionLine(source) : undefined);
  const given = { avoid: itemsOf(get("avoid")), assert: [assertions ?? [], itemsOf(get("assert"))].flat() };
  const conditions = goalOf(given as WrittenGoal);
  const hasAnswer = right !== undefined || hasGoal(conditions) || get("answer") !== undefined;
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
    ...conditions,
    expected: expected.length > 0 ? expected : lastMessage,
    probe: structured(get("probe")),
    meta: structured(get("meta")),
  };
  return parse(Case, fields, (problem) => new InputError(problem));
}

/** promptfoo's columns. Nothing where they hold one plain answer, or none. */
function assertionsIn(cells: readonly unknown[]): Assertion[] | undefined {
  const given = cells.filter((value) => value !== undefined).map(answerOf);
  if (given.length === 0 || (cells.length === 1 && !assertionInCell(given[0]))) return undefined;
  return given.map((text) => assertionInCell(text) ?? { type: "equals", value: text });
}

/** A list, or in a cell of text one item per line. */
function itemsOf(value: unknown): unknown[] {
  const list = structured(value) ?? [];
  return typeof list === "string" ? list.split("\n").filter((line) => line.trim() !== "") : [list].flat();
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

/** A question alone is the prompt. With a context or options, it takes the form that the shipped detectors were fitted on. */
function compose(
  asked: unknown,
  background: unknown,
  options: readonly string[],
  isYesOrNo: boolean,
): { prompt: string; focus?: number[] } {
  const question = textOf(asked);
  if (question.trim() === "") throw new InputError("the question is blank");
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

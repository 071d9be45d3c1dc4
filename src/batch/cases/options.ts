import { senseOf, termsOf } from "../../answers/grading/terms";
import { isRecord } from "../../base/data";
import { InputError } from "../../base/errors";
import { fold } from "../../request/words";
import { answerOf, cell, listIn, splitOptions, structured } from "./cells";
import { headerKey, type Reading } from "./fields";
import type { Values } from "./table";

/** A row's options, and the letter, label or number by which it names the right one. */

type Columns = Reading["columns"];

/** How a whole file numbers its options. */
export interface Numbering {
  readonly first: 0 | 1;
  /** Whether a number is a place even where it is also an option's text, because in some row it can only be one. */
  readonly isSure: boolean;
}

/** Columns under which public sets give the right option's place, and not its text. */
const INDEX_COLUMNS = ["gold", "label", "answerindex", "target", "answer"];
const LETTER_COLUMNS = ["answerkey", "label"];
const LETTERS = [..."ABCDEFGHIJ"];

/** By the letter or digit that ends each header, since a column that is empty in every row has no header here. */
function placesOf(headers: readonly string[]): number[] {
  const marks = headers.map((header) => parseInt(headerKey(header).slice(-1), 36));
  const first = marks[0] >= 10 ? 10 : Math.min(1, marks[0]);
  const isOneSeries = marks.every((mark, i) => i === 0 || (mark > marks[i - 1] && mark >= 10 === first >= 10));
  return marks.map((mark, i) => (isOneSeries ? mark - first : i));
}

/** An empty column keeps its place, so that the letters after it keep their meaning. */
function slotsOf(values: Values, { candidates = [] }: Columns): { texts: (string | undefined)[]; labels?: string[] } {
  const cells = candidates.map((header) => cell(values, header));
  if (cells.length !== 1) {
    const places = placesOf(candidates);
    const slots = Array.from({ length: (places.at(-1) ?? -1) + 1 }, (_, place) => cells[places.indexOf(place)]);
    return { texts: slots.map((one) => (one === undefined ? one : answerOf(one))) };
  }
  const read = splitOptions(structured(cells[0]));
  if (isRecord(read) && !("text" in read) && Object.keys(read).every((key) => /^(?:[a-z]|\d+)$/i.test(key)))
    return { texts: Object.values(read).map(answerOf), labels: Object.keys(read) };
  const labels = [read].flat().flatMap((item) => (isRecord(item) ? listIn(item.label) : []));
  return { texts: listIn(read).map(answerOf), labels: labels.length > 0 ? labels.map(answerOf) : undefined };
}

export function optionsOf(values: Values, columns: Columns): string[] {
  return slotsOf(values, columns).texts.filter((text) => text !== undefined);
}

/** The number by which the row may give its right option. `isText` where that is an option's own text too. */
export function numberIn(
  values: Values,
  columns: Columns,
): { index: number; count: number; isText: boolean } | undefined {
  const [header = ""] = columns.expected ?? [];
  const value = cell(values, header);
  const digits = typeof value === "number" || typeof value === "string" ? String(value) : "";
  if (!/^\d+(?:\.0+)?$/.test(digits)) return undefined;
  const { texts, labels } = slotsOf(values, columns);
  if (!texts.some(Boolean) || labels?.includes(digits)) return undefined;
  // Under any other header, a number is a place only if it fits the list and no option has a number in it.
  const hasNumber = (text = ""): boolean => termsOf(text).some((term) => /\d/.test(senseOf(term)));
  const mayBeAnswer = (): boolean => texts.length < 2 || Number(digits) > texts.length || texts.some(hasNumber);
  if (!INDEX_COLUMNS.includes(headerKey(header)) && mayBeAnswer()) return undefined;
  const isText = typeof value === "string" && ["answer", "target"].includes(headerKey(header)) && texts.includes(value);
  return { index: Number(digits), count: texts.findLastIndex(Boolean) + 1, isText };
}

export function numberedOption(values: Values, columns: Columns, { first, isSure }: Numbering): string | undefined {
  const number = numberIn(values, columns);
  if (!number || (number.isText && !isSure)) return undefined;
  const option = slotsOf(values, columns).texts[number.index - first];
  if (option === undefined)
    throw new InputError(
      `the right option is number ${number.index}, but there are ${optionsOf(values, columns).length}`,
    );
  return option;
}

/** The option that a key names. Under a header for keys, a label goes before an option that is spelled like it. */
export function keyedOption(key: string, values: Values, columns: Columns): string | undefined {
  const { texts, labels = LETTERS } = slotsOf(values, columns);
  const labelled = texts[labels.findIndex((label) => label.toUpperCase() === key.toUpperCase())];
  if (labelled !== undefined && LETTER_COLUMNS.includes(headerKey(columns.expected?.[0] ?? ""))) return labelled;
  return texts.some((text) => text !== undefined && fold(text) === fold(key)) ? key : labelled;
}

import { InputError } from "../../base/errors";
import { structured } from "./cells";
import { requestInCell } from "./chat";
import { FIELDS, headerKey, headerNamed, type ColumnChoices, type Field, type Reading } from "./fields";
import type { HeaderRule } from "./grid";
import type { Values } from "./table";
import { FINAL_ANSWER } from "./to-case";

const OPTION_COLUMN = /^(?:[a-h]|(?:option|choice|candidate)(?:[a-h]|\d))$/;
/** promptfoo gives each assertion of a test a column. */
const ASSERTION_COLUMN = /^__expected\d*$/i;
const KNOWN = new Set([...Object.values(FIELDS).flat(), "answer", "__expected1"].map(headerKey));

/** `names` are those that the user's choices or template lead one to expect. */
export function headerScore(names: readonly string[]): HeaderRule["score"] {
  const chosen = new Set(names.map(headerKey));
  return (cells) => [...new Set(cells.map(headerKey))].filter((key) => KNOWN.has(key) || chosen.has(key)).length;
}

export interface Evidence {
  readonly file: string;
  readonly headers: readonly string[];
  /** The first row. */
  readonly sample: Values;
  /** Whether the prompt comes from a template, and from no column. */
  readonly hasTemplate?: boolean;
}

/** Gives each field its column: the user's choice first, then a column of a usual name. */
export function matchColumns(evidence: Evidence, choices: ColumnChoices): Pick<Reading, "columns" | "notes" | "doubt"> {
  const { file, headers } = evidence;
  const columns: Partial<Record<Field, string[]>> = {};
  const free = (): string[] => headers.filter((header) => !Object.values(columns).flat().includes(header));
  const find = (name: string, among = free()): string | undefined => headerNamed(name, among);
  const take = (field: Field, ...names: string[]): void => {
    const header = names.map((name) => find(name)).find((found) => found !== undefined);
    if (header !== undefined) columns[field] ??= [header];
  };

  for (const [field, name] of Object.entries(choices) as [Field, string][]) {
    const header = find(name, [...headers]);
    if (!header) throw new InputError(`${file} has no column "${name}". Its columns are "${headers.join('", "')}".`);
    columns[field] = [header];
  }
  const hasPrompt = (): boolean =>
    Boolean(evidence.hasTemplate) || Boolean(columns.prompt ?? columns.messages ?? columns.question);
  // As DROP is passed around, the context is the whole prompt and ends in its question.
  if (!hasPrompt() && find("completion") && find("ref text")) take("prompt", "context");
  // Only "messages" is sure to be a chat by its name alone.
  const chats = FIELDS.messages.filter(
    (name) => name === "messages" || requestInCell(evidence.sample[find(name) ?? ""]),
  );
  if (!hasPrompt()) take("messages", ...chats);
  if (!columns.question && !evidence.hasTemplate) take("prompt", ...FIELDS.prompt);
  // A finished prompt is used as it is. Only a question has its context put in front of it.
  if (!hasPrompt()) take("question", ...FIELDS.question);
  const assertions = free().filter((header) => ASSERTION_COLUMN.test(header));
  if (assertions.length > 0) columns.expected ??= assertions;
  if (columns.question) take("context", ...FIELDS.context);
  for (const field of [
    "id",
    "group",
    "system",
    "response_format",
    "max_tokens",
    "candidates",
    "expected",
    "avoid",
    "assert",
    "distractors",
    "answer",
  ] as const) {
    take(field, ...FIELDS[field]);
  }
  const tools = FIELDS.tools.filter((name) => typeof structured(evidence.sample[find(name) ?? ""]) !== "string");
  take("tools", ...tools);
  const options = free().filter((header) => OPTION_COLUMN.test(headerKey(header)));
  if (options.length >= 2) columns.candidates ??= options.sort((a, b) => headerKey(a).localeCompare(headerKey(b)));

  const notes: string[] = [];
  const answer = find("answer");
  const meaning =
    answer === undefined ? undefined : meaningOfAnswer(answer, columns, Boolean(find("correct")), evidence);
  if (meaning) {
    take(meaning.field, "answer");
    notes.push(`"${answer}" is taken for ${meaning.reason}.`);
  }
  if (columns.answer) take("correct", ...FIELDS.correct);
  for (const field of ["focus", "probe", "meta"] as const) take(field, ...FIELDS[field]);

  if (!hasPrompt()) return { columns, notes, doubt: { about: "prompt" } };
  const unsettled = answer !== undefined && !meaning && !(columns.answer && columns.expected);
  if (evidence.hasTemplate && columns.answer) {
    notes.push(
      `The recorded answers in "${columns.answer[0]}" are left out, since a template is always answered afresh.`,
    );
    delete columns.answer;
    delete columns.correct;
  }
  return { columns, notes, ...(unsettled && { doubt: { about: "answer", header: answer } }) };
}

/** In a log, "answer" is what a model said. In many public sets it is the right answer. */
function meaningOfAnswer(
  header: string,
  columns: Reading["columns"],
  hasLabel: boolean,
  { sample }: Evidence,
): { field: "answer" | "expected"; reason: string } | undefined {
  if (columns.answer) {
    const reason = "the right answer, since another column holds the recorded one";
    return columns.expected ? undefined : { field: "expected", reason };
  }
  if (columns.expected || columns.correct || hasLabel) {
    return { field: "answer", reason: "a recorded answer, since another column says what is right" };
  }
  if (FINAL_ANSWER.test(String(sample[header]))) {
    return { field: "expected", reason: "the right answer, since it ends in #### and a number, as GSM8K's do" };
  }
  return undefined;
}

import { shifted, textAt, type Range } from "../../base/range";
import type { AlternativeSource } from "../../report/schema";
import type { PartKind } from "../../report/vocabulary";
import { isBare, sentences } from "../../request/sentences";
import { isRefusal } from "../formats/asked";
import { keyOf, structureOf, type AnswerField } from "../formats/structure";
import { assertedChoice, markedChoice, spelledChoice, type Menu } from "../grading/choices";
import { normalize, sameValue } from "../grading/terms";
import type { LabelList } from "./labels";

/** A piece of an answer that is explained by itself. */
export interface Part extends Range {
  readonly kind: PartKind;
  readonly name: string;
  /** Its text, with a string's escapes read. */
  readonly value: string;
  /** The values that it chooses among, where they are listed. */
  readonly list?: Choices;
  readonly field?: AnswerField;
}

export interface Choices extends LabelList {
  readonly source: AlternativeSource;
}

/** What is needed to read an answer: the options, labels and tools that it may choose from, and what it continues. */
export interface AnswerContext {
  /** The candidates that were given, or else the options. */
  readonly menu: Menu;
  readonly given: readonly string[];
  readonly lists: readonly LabelList[];
  readonly tools: readonly string[];
  /** The reply that the answer continues, with the space between them. */
  readonly lead: string;
  /** Whether the prompt's words ask for JSON. A label in prose is then no answer to it. */
  readonly wantsJson?: boolean;
}

/** A field of such a name takes the prompt's only list, whatever that is called. */
const LABEL_KEY = /(?:label|class|classification|category|intent|type|answer|result|verdict|decision|route)$/i;

/** None for an answer that is explained whole. */
export function splitAnswer(answer: string, context: AnswerContext): Part[] {
  const fields = fieldsOf(answer, context);
  if (fields.length > 0) {
    return fields.map((field) => ({
      kind: field.isToolName ? "tool" : "field",
      name: field.path,
      start: Math.max(0, field.start),
      end: field.end,
      value: field.value,
      list: field.start < 0 ? undefined : listFor(field, fields, context),
      field,
    }));
  }

  const { menu, given } = context;
  if (isBare(answer) || spelledChoice(answer, menu.choices) || markedChoice(answer, menu)) return [];
  const isOffTask = context.wantsJson === true || isRefusal(answer);
  const lists = listsOf(isOffTask ? { ...context, lists: [] } : context);
  const parts = sentences(answer, { start: 0, end: answer.length })
    .filter((sentence) => /\p{L}/u.test(textAt(answer, sentence)))
    .map((sentence, i): Part => {
      const [name, text] = [String(i + 1), textAt(answer, sentence)];
      for (const list of lists) {
        const named = assertedChoice(text, list.labels);
        if (named)
          return {
            kind: "label",
            name,
            start: sentence.start + withArticle(text, named),
            end: sentence.start + named.end,
            value: named.choice,
            list,
          };
      }
      return { kind: "sentence", name, ...sentence, value: text };
    });
  // Candidates that the answer does not mention are rivals of all of it.
  return (given.length > 0 || menu.choices.length > 0) && !parts.some(({ list }) => list) ? [] : parts;
}

/** Where a label begins in a text. One that has an article takes the text's, or its rivals would follow two. */
function withArticle(text: string, { start, choice }: { start: number; choice: string }): number {
  return /^(?:an?|the) /i.test(choice) ? text.slice(0, start).replace(/\b(?:an?|the) $/i, "").length : start;
}

/** Their offsets index the answer, and are negative for one that began in the lead. */
export function fieldsOf(answer: string, { lead, tools }: Pick<AnswerContext, "lead" | "tools">): AnswerField[] {
  const fields = structureOf(lead + answer, tools)?.fields ?? [];
  return fields.map((field) => shifted(field, -lead.length)).filter(({ start, end }) => start >= 0 || end > 0);
}

/** The user's before the prompt's. */
function listsOf({ menu, given, lists }: AnswerContext): Choices[] {
  const source = given.length > 0 ? "candidates" : "options";
  return [
    ...(menu.choices.length >= 2 ? [{ labels: menu.choices, ranges: [], source } as const] : []),
    ...lists.map((list) => ({ ...list, source: "options" as const })),
  ];
}

/** The list that holds a bare answer. */
export function listHolding(value: string, lists: readonly LabelList[]): LabelList | undefined {
  return lists.find(({ labels }) => spelledChoice(value, labels) !== undefined);
}

function listFor(field: AnswerField, fields: readonly AnswerField[], context: AnswerContext): Choices | undefined {
  const { path, value, type, tool, isToolName } = field;
  const own = (labels: readonly string[], source: AlternativeSource): Choices => ({ labels, ranges: [], source });
  const rivals = context.given.flatMap((text) =>
    fieldsOf(text, context)
      .filter((rival) => rival.path === path)
      .map((rival) => rival.value),
  );
  if (rivals.some((rival) => !sameValue(rival, value))) return own([...new Set(rivals)], "candidates");
  if (isToolName && context.tools.some((name) => name !== value)) return own(context.tools, "options");
  if (type === "boolean") return undefined;

  const marks = context.menu.options.flatMap(({ label }) => label ?? []);
  const lists = [...listsOf(context), own(marks, "options")].filter(
    (list) => list.tool === undefined || list.tool === tool,
  );
  const named = lists.filter(({ name }) => name !== undefined && isSameName(name, keyOf(path)));
  const holding = (among: readonly Choices[]): Choices | undefined => among.find((list) => listHolding(value, [list]));
  // A list that belongs to another field of this answer is not this one's.
  const free = lists.filter(({ name }) => !name || !fields.some((other) => isSameName(name, keyOf(other.path))));
  const takesLabel = type === "string" && isBare(value) && LABEL_KEY.test(keyOf(path));
  const offered = free.filter(({ ranges }) => ranges.length > 0);
  return (
    holding(named) ?? holding(free) ?? named.at(0) ?? (takesLabel && offered.length === 1 ? offered[0] : undefined)
  );
}

/** Whether a list is named for a field, as "categories" is for `ticket_category`. */
function isSameName(name: string, key: string): boolean {
  const stems = (text: string): string[] =>
    normalize(text.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " "))
      .split(" ")
      .map((word) => word.replace(/(?:ies|y|(?<=s)es|(?<![su])s)$/, ""));
  return stems(key).join().endsWith(stems(name).join());
}

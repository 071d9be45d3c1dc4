import { areOtherCodes, gradeValue } from "../grading/fields";
import { expectedStructure, grade, type Rubric } from "../grading/grade";
import { anyOf, type Grade } from "../grading/text";
import type { Part } from "./split";

/** What the expected objects say of a field. A list in its place holds its accepted spellings. */
export function expectedOfField({ name }: Pick<Part, "name">, expected: readonly string[]): string[] {
  const fields = expected.flatMap((text) => expectedStructure(text)?.fields ?? []);
  return fields.filter(({ path }) => path === name || path.replace(/\[\d+\]$/, "") === name).map(({ value }) => value);
}

/** What the chosen part should be. An expected text is taken to speak of it, and an object of the fields that it names. */
export function expectedOfChosen(part: Pick<Part, "kind" | "name">, expected: readonly string[]): string[] {
  if (part.kind === "whole") return [...expected];
  return [...expectedOfField(part, expected), ...expected.filter((text) => !expectedStructure(text))];
}

export function gradePart(
  { field }: Pick<Part, "field">,
  value: string,
  wanted: readonly string[],
  rubric: Rubric,
): Grade {
  const isPlain = field && (rubric.match ?? "auto") === "auto";
  if (!isPlain) return grade(value, wanted, rubric);
  // `wanted` has lost its JSON types, so "3.10" may be the expected number 3.1 or a version that differs from "3.1".
  const mayBeCode = (text: string): boolean => field.type === "string" && areOtherCodes(value, text);
  return anyOf(wanted.map((text) => gradeValue(value, text, rubric) && (mayBeCode(text) ? undefined : true)));
}

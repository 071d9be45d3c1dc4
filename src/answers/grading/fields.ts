import { isBare } from "../../request/sentences";
import { entryOf, jsonIn, scalarsOf, type JsonTree } from "../formats/json";
import type { Structure } from "../formats/structure";
import { sameValue } from "./terms";
import { allOf, anyOf, expectedChoice, gradeText, type Grade, type GradingContext } from "./text";
import { sameValuesIn } from "./values";

/** A program reads a short value whole, so it must be the expected one and not merely hold it. */
export function gradeValue(value: string, expected: string, context: GradingContext): Grade {
  if (!isBare(value)) return gradeText(value, expected, context);
  const wanted = expectedChoice(expected, context);
  if (wanted !== undefined) return expectedChoice(value, context) === wanted;
  if (sameValue(value, expected)) return true;
  // The program may or may not accept the same date or amount in another form.
  return sameValuesIn(expected, value).length > 0 && sameValuesIn(value, expected).length > 0 ? undefined : false;
}

/** Strings of digits, also after letters, are codes such as postcodes and versions, in which every zero counts. */
export function areOtherCodes(a: string, b: string): boolean {
  const [one, other] = [a, b].map((text) => /^(?:[a-z]+[-_]?)?(\d+(?:\.\d+)*)$/i.exec(text)?.[1]);
  return one !== undefined && other !== undefined && one !== other;
}

/** Only the fields that `expected` names are graded. Each expected call or object must be among the answer's. */
export function gradeFields(answer: Structure, expected: Structure, context: GradingContext): Grade {
  const grades = expected.trees.map((wanted) => answer.trees.map((tree) => gradeTree(tree, wanted, context)));
  const found = allOf(grades.map(anyOf));
  if (found !== true) return found;
  // Of two objects that differ in an expected field, one may be an example or a draft.
  const keys = expected.trees.flatMap((tree) => (tree.type === "object" ? tree.entries.map(([key]) => key) : []));
  if (!answer.isCall)
    return answer.trees.every((tree, i) => grades.some((row) => row[i]) || !entryOf(tree, ...keys)) || undefined;
  if (answer.trees.length < expected.trees.length) return false;
  // A call beyond the expected ones may be harmless or harmful.
  const isEachExpected = answer.trees.every((_, i) => grades.some((row) => row[i]));
  return (isEachExpected && answer.trees.length === expected.trees.length) || undefined;
}

function gradeTree(tree: JsonTree | undefined, wanted: JsonTree, context: GradingContext): Grade {
  if (!tree) return wanted.type === "null" || (wanted.type === "object" && wanted.entries.length === 0);
  if (wanted.type === "object") {
    // A server's log holds a call's arguments as a string.
    const object = tree.type === "string" ? jsonIn(tree.value).at(0) : tree;
    const at = (key: string): JsonTree | undefined =>
      entryOf(object, key) ?? (object && scalarsOf(object).find(({ path }) => path === key));
    return allOf(wanted.entries.map(([key, value]) => gradeTree(at(key), value, context)));
  }
  if (wanted.type === "array") {
    // Against a single value, a list gives its accepted spellings.
    if (tree.type !== "array") return anyOf(wanted.items.map((item) => gradeTree(tree, item, context)));
    return (
      tree.items.length === wanted.items.length &&
      allOf(wanted.items.map((item, i) => gradeTree(tree.items[i], item, context)))
    );
  }
  if (tree.type === "string" && wanted.type === "string" && areOtherCodes(tree.value, wanted.value)) return false;
  return tree.type !== "object" && tree.type !== "array" && gradeValue(tree.value, wanted.value, context);
}

/** An expected text is compared with the tool's name, the only field or the one called "answer", or else any field. */
export function gradeAsText({ fields }: Structure, expected: string, context: GradingContext): Grade {
  const main =
    fields.find(({ path, isToolName }) => isToolName || /^(?:final_?)?answer$/i.test(path)) ??
    (fields.length === 1 ? fields[0] : undefined);
  if (main) return gradeText(main.value, expected, context);
  return anyOf(fields.filter(({ value }) => isBare(value)).map(({ value }) => gradeValue(value, expected, context)));
}

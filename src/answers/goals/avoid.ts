import { isRecord } from "../../base/data";
import { fold } from "../../request/words";
import type { JsonTree } from "../formats/json";
import { structureOf } from "../formats/structure";
import { NO_MENU } from "../grading/choices";
import { gradeFields } from "../grading/fields";
import { expectedStructure } from "../grading/grade";
import { anyOf, type Grade } from "../grading/text";

/** A letter or a digit of a script that puts spaces between its words. */
const WORD_EDGE = /[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{Nd}]/u;

/** Whether a reply holds a text as whole words, in any case, or holds these fields in any of its objects or calls. */
export function holdsAvoided(reply: string, avoided: string): Grade {
  if (!expectedStructure(avoided)) return anyOf(readingsOf(reply).map((text) => holdsWords(text, avoided)));
  const given = structureOf(reply);
  const shapes = withCallShape([avoided], reply).flatMap((text) => expectedStructure(text) ?? []);
  if (!given) return false;
  const alone = given.trees.flatMap(objectsIn).map((tree) => ({ ...given, isCall: false, trees: [tree] }));
  return anyOf(shapes.flatMap((shape) => alone.map((one) => gradeFields(one, { ...shape, isCall: false }, NO_MENU))));
}

/** The text as written, without Markdown's emphasis, and each of its JSON strings with the escapes read. */
function readingsOf(text: string): string[] {
  const strings = structureOf(text)?.fields.filter(({ quote }) => quote) ?? [];
  const unmarked = text.replace(/[*`~]|(?<![\p{L}\d])_+|_+(?![\p{L}\d])/gu, "");
  return [text, unmarked, ...strings.flatMap(({ value }) => readingsOf(value))];
}

function holdsWords(reply: string, avoided: string): Grade {
  const plain = (text: string): string => fold(text).replaceAll("’", "'");
  const [text, phrase] = [plain(reply), plain(avoided)];
  const joins = (at: number): boolean => WORD_EDGE.test(text.charAt(at - 1)) && WORD_EDGE.test(text.charAt(at));
  // 64 may be a piece of "64.50" or "1,64", or an item of a list. "64.00" is 64.
  const splitsNumber = (at: number): boolean => /^\d[.,](?!00?(?!\d))\d/.test(text.slice(Math.max(0, at - 1), at + 4));
  const found: Grade[] = [];
  for (let at = text.indexOf(phrase); at >= 0; at = text.indexOf(phrase, at + 1))
    if (!joins(at) && !joins(at + phrase.length))
      found.push(![at - 1, at + phrase.length].some(splitsNumber) || undefined);
  return anyOf(found);
}

function objectsIn(tree: JsonTree): JsonTree[] {
  if (tree.type === "array") return [tree, ...tree.items.flatMap(objectsIn)];
  return tree.type === "object" ? [tree, ...tree.entries.flatMap(([, value]) => objectsIn(value))] : [];
}

/** Where the reply is a tool call, bare fields such as `{"amount": 64}` may also mean the call's arguments. */
export function withCallShape(texts: readonly string[], reply: string): string[] {
  if (!structureOf(reply)?.isCall) return [...texts];
  return texts.flatMap((text) => {
    const fields = fieldsIn(text);
    if (!fields || expectedStructure(text)?.isCall) return text;
    const { name, ...others } = fields;
    const shapes = [{ arguments: fields }, ...(name === undefined ? [] : [{ name, arguments: others }])];
    return [text, ...shapes.map((shape) => JSON.stringify(shape))];
  });
}

function fieldsIn(text: string): Readonly<Record<string, unknown>> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

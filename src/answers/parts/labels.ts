import { isRecord } from "../../base/data";
import { shifted, textAt, type Range } from "../../base/range";
import type { Prompt } from "../../request/prompt";
import { normalize } from "../grading/terms";

/** Values that a prompt offers to choose from. */
export interface LabelList {
  /** What the prompt calls them, or the field that takes them. */
  readonly name?: string;
  /** The name of the tool whose argument takes them. */
  readonly tool?: string;
  readonly labels: readonly string[];
  /** Where the prompt's text spells them. */
  readonly ranges: readonly Range[];
}

type Label = Range & { readonly text: string };

const NOUN = String.raw`intents?|labels?|categor(?:y|ies)|class(?:es)?|topics?|tags?|sentiments?|emotions?|departments?|teams?|queues?|routes?|agents?|actions?|priorit(?:y|ies)|severit(?:y|ies)|status(?:es)?|values|choices|options`;
const ONE_OF = String.raw`(?:(?:exactly|only) )?(?:one of(?: (?:the following|these)(?: [a-z]+){0,2})?|either)`;
const KEY = String.raw`["'\x60*]*(?<name>\w+)["'\x60*]*`;

/** What stands right before a list in a sentence. Those that name it come first. */
const INTRODUCTIONS = [
  String.raw`${KEY}(?: field| value)?(?: (?:must|should)(?: only)? be(?: ${ONE_OF})?| (?:can|may)(?: only)? be ${ONE_OF}|(?::| -| \() ?${ONE_OF}|,? (?:which )?is ${ONE_OF}(?=:| ["'\x60[(]|[^.\n]* or )):?`,
  String.raw`(?:^|(?<=[.:] )|\b(?:the|these|following|possible|allowed|valid|available|known) )(?<name>${NOUN})\b(?:(?: [a-z]+){0,4}?:| are)`,
  String.raw`"(?<name>\w+)": ?(?=[^,{}[\]\n]*(?:\||\w/\w| or ))`,
  String.raw`"(?<name>\w+)": ?\{[^{}]*"enum": ?`,
  String.raw`\b(?<name>${NOUN}) (?=\()`,
  String.raw`\b(?:with|as|into|from|use|choose|pick|select|return|output) ${ONE_OF}:?`,
  String.raw`\b(?:classify|categori[sz]e|label|tag|rate|route|sort)\b[^.\n]{0,60}? (?:as|into)\b:?`,
  String.raw`\b(?:choose|pick|select)(?: one)? (?:from|between|among):?`,
  String.raw`\b(?:reply|answer|respond)(?: only)? with(?: only)?:?(?=[^.\n]* or )`,
].map((source) => new RegExp(source, "gim"));
const SEPARATOR = /,? (?:and|or) (?![^]*(?:,| or | and ))|\s*[,|/]\s*(?:(?:and|or) )?/gi;
const AFTER_LIST =
  /[.;!?](?:\s|$)|[\n)\]>}]|,\s*"\w+":|,? (?:based on|depending on|according to|and (?:then|nothing|explain|give|reply|return))\b|,? (?:only|with no)\b|$/i;
/** Inside a longer list no other is looked for, or a text with no full stop would be read once per introduction. */
const LONG_LIST = 4000;
const MOST_WORDS = 6;

const HEADING = new RegExp(String.raw`\b(?:(${NOUN})|one of|choose|classify|categori[sz]e)\b`, "gi");
const NO_HEADING = /\b(?:rules?|notes?|examples?|steps?|instructions?|guidelines?|tips?|fields?|keys?)\b[^.]*$/i;
const ITEM =
  /^([ \t]*(?:(?:[-*•]|\d{1,3}[.)])[ \t]+)?["'`*]*)([^\n:"`*(]*?[^\s:"'`*(.])["'`*]*(?=[ \t]*$|:|[ \t]+[-–—=(])/;

/** Finds labels in sentences, in lists under a heading, and in the enums of schemas. */
export function labelLists(prompt: Prompt): LabelList[] {
  const written = prompt.messages
    .filter(({ role }) => role === "system" || role === "user")
    .flatMap((message) => {
      const text = textAt(prompt.text, message);
      return [...inSentences(text), ...underHeadings(text)].map(({ name, labels }) => ({
        name,
        labels: labels.map((label) => label.text),
        ranges: labels.map(({ start, end }) => shifted({ start, end }, message.start)),
      }));
    });
  const { tools = [], response_format: format } = prompt;
  return [
    ...tools.flatMap(({ function: tool }) => enumsIn(tool.parameters).map((list) => ({ ...list, tool: tool.name }))),
    ...(format?.type === "json_schema" ? enumsIn(format.json_schema.schema) : []),
    ...written,
  ];
}

function inSentences(text: string): { name?: string; labels: Label[] }[] {
  const found = new Map<number, { name?: string; labels: Label[] }>();
  const long: Range[] = [];
  for (const match of INTRODUCTIONS.flatMap((pattern) => [...text.matchAll(pattern)])) {
    const from = match.index + match[0].length;
    if (long.some(({ start, end }) => start < from && from < end)) continue;
    const { labels, ...extent } = listAt(text, from);
    if (extent.end - extent.start > LONG_LIST) long.push(extent);
    const end = labels.at(-1)?.end;
    if (end && isList(labels) && !found.has(end)) found.set(end, { name: match.groups?.name, labels });
  }
  return [...found.values()];
}

function listAt(text: string, from: number): Range & { labels: Label[] } {
  const start = from + (/^[ \t]*["']?[([{<]?/.exec(text.slice(from, from + 20))?.[0].length ?? 0);
  const rest = text.slice(start);
  const list = rest.slice(0, rest.search(AFTER_LIST));
  const edges = [...list.matchAll(SEPARATOR)];
  const labels = [undefined, ...edges].flatMap((before, i) => {
    const offset = before ? before.index + before[0].length : 0;
    const item = list.slice(offset, edges.at(i)?.index);
    // After a label's closing quote, the sentence may go on.
    const [, opening, label] = /^(\s*["'`“*]+)([^"`”*]*?)(?:["`”*]|'(?!\w)|$)/.exec(item) ??
      /^(\s*)([^]*?)["'`\s]*$/.exec(item) ?? ["", "", ""];
    const at = start + offset + opening.length;
    return label === "" ? [] : { text: label, start: at, end: at + label.length };
  });
  return { start, end: start + list.length, labels };
}

function underHeadings(text: string): { name?: string; labels: Label[] }[] {
  const lists: { name?: string; labels: Label[] }[] = [];
  let open: Label[] | undefined;
  let last = "";
  for (const { 0: line, index } of text.matchAll(/\S.*/g)) {
    const [, marker = "", label] = ITEM.exec(line) ?? [];
    const isItem = label !== undefined && (/^[-*•\d]/.test(marker) || /^[^:]+: *\S/.test(line));
    // Without bullets, a blank line or a change of form ends the list.
    const form = /^[-*•\d]/.test(marker) ? "bullet" : "plain";
    const follows =
      form === last && (form === "bullet" || !/\n\s*\n\s*$/.test(text.slice(Math.max(0, index - 20), index)));
    last = form;
    if (open && isItem && (open.length === 0 || follows)) {
      open.push({ text: label, start: index + marker.length, end: index + marker.length + label.length });
      continue;
    }
    const nouns = [...line.matchAll(HEADING)];
    const isHeading = nouns.length > 0 && /^#|^<\w+>$|:\W*$/.test(line.trim()) && !NO_HEADING.test(line);
    open = isHeading ? [] : undefined;
    if (open) lists.push({ name: nouns.findLast((noun) => noun[1])?.[1], labels: open });
  }
  return lists.filter(({ labels }) => isList(labels));
}

/** Yes and no need no list, and rules are longer than labels. */
function isList(labels: readonly Label[]): boolean {
  return (
    labels.length >= 2 &&
    labels.every(
      ({ text }) => text.split(" ").length <= MOST_WORDS && /[\p{L}\p{N}]/u.test(text) && !/[{}:"]/.test(text),
    ) &&
    !labels.every(({ text }) => ["yes", "no", "true", "false", "null"].includes(normalize(text)))
  );
}

/** Finds enums and the property that holds each, through lists, unions and local references. */
function enumsIn(root: unknown): LabelList[] {
  const lists: LabelList[] = [];
  const followed = new Set<string>();
  function visit(schema: unknown, name?: string): void {
    if (!isRecord(schema)) return;
    const unions = [schema.anyOf, schema.oneOf, schema.allOf].flat();
    const values = Array.isArray(schema.enum)
      ? schema.enum
      : unions.map((member) => (isRecord(member) ? member.const : null));
    const labels = values.filter((value) => typeof value === "string" || typeof value === "number").map(String);
    if (labels.length >= 2) lists.push({ name, labels, ranges: [] });
    for (const [key, property] of Object.entries(isRecord(schema.properties) ? schema.properties : {}))
      visit(property, key);
    for (const member of [schema.items, ...unions]) visit(member, name);
    const { $ref: reference } = schema;
    if (typeof reference !== "string" || followed.size === followed.add(`${name} ${reference}`).size) return;
    const step = (at: unknown, key: string): unknown => (isRecord(at) ? at[key] : undefined);
    visit(reference.split("/").slice(1).reduce(step, root), name);
  }
  visit(root);
  return lists;
}

import { shifted, type Range } from "../base/range";
import { lastUserMessage } from "./request";

export interface Option {
  /** A letter or a number; none for a bullet. */
  readonly label?: string;
  readonly text: string;
}

export interface OptionList {
  readonly options: readonly Option[];
  /** The whole list, with its heading if that is a bare "Options:". */
  readonly range: Range;
}

/** `mark` is the label as it is written. */
type Item = Option & Range & { readonly mark: string };

/** `A.`, `A)`, `(A)`, `(A).`, `[A]`, `（A）`, `**A.**` and `Option A:` */
const marked = (label: string): string =>
  String.raw`(?:\*\*)?(?:(?:[Oo]ption|[Cc]hoice) )?(?:[([（](${label})[)\]）][.:]?(?:\*\*)?[ \t]*|(${label})(?:\*\*)?(?:[)）．、：](?:\*\*)?[ \t]*|[.:](?:\*\*)?[ \t]+))`;
/** `A.cat` and `A - cat` are labels only at the start of a line. "A.D." is an abbreviation. */
const LINE_LABEL = String.raw`([A-Z])(?:\.(?![A-Za-z]\.)|[ \t]+[-–—][ \t]+)`;
const LISTED = new RegExp(
  String.raw`^[ \t]*((?:[-*•][ \t]+)?(?:${marked(String.raw`[A-Za-z]|\d{1,2}`)}|${LINE_LABEL}))(\S.*)$`,
  "gm",
);
const INLINE_LABEL = new RegExp(String.raw`(?<=^|[\s？：])${marked("[A-Za-z]")}`, "g");
const HEADING = /^(?:the |answer |possible )?(?:options|choices|answers|candidates)(?: are)?:?$/i;
const INVITATION = /\b(?:options?|choices?|choose|pick|select|one of|which of)\b/i;
const RULE =
  /^(?:please|be|use|answer|reply|respond|keep|do|don['’]t|never|always|avoid|only|write|give|return|output|include|explain|cite|make sure|think|say|mention|note|remember|you (?:must|should|may|can)|if)\b\W+\w/i;
/** An example's list is followed by its answer, and then by more of the prompt. */
const ANSWERED = /^\s*(?:the )?(?:correct )?(?:answer|a)(?: is|:)[ \t]*\S.*\n\s*\S[^]*[?:]/i;

/** The last list of answers in the last user message, if there is one. */
export function listedOptions({
  text,
  messages,
}: {
  readonly text: string;
  readonly messages: readonly (Range & { readonly role: string })[];
}): OptionList | undefined {
  const message = lastUserMessage(messages);
  if (!message) return undefined;
  const content = text.slice(message.start, message.end);

  const lists = [bulletItems, lineItems, inlineItems].flatMap((itemsOf) => runs(itemsOf(content), content));
  const items = lists
    .filter((list) => list.length >= 2 && offersAnswers(list, content))
    .sort((a, b) => a[0].start - b[0].start)
    .at(-1);
  const end = items?.at(-1)?.end;
  if (!items || end === undefined || ANSWERED.test(content.slice(end))) return undefined;

  const before = lineBefore(content, items[0].start);
  const start = HEADING.test(before.text) ? before.start : items[0].start;
  return { options: items.map(({ label, text }) => ({ label, text })), range: shifted({ start, end }, message.start) };
}

/** Also those that begin like a label, as "- O. Henry" does. A list that does have labels is found later, and wins. */
function bulletItems(content: string): Item[] {
  return [...content.matchAll(/^[ \t]*([-*•])[ \t]+(\S.*)$/gm)].map(({ 0: line, 1: mark, 2: text, index }) => ({
    mark,
    text: text.trim(),
    start: index,
    end: index + line.length,
  }));
}

function lineItems(content: string): Item[] {
  return [...content.matchAll(LISTED)].map((match) => ({
    label: match[2] ?? match[3] ?? match[4],
    mark: match[1].trim(),
    text: match[5].trim(),
    start: match.index,
    end: match.index + match[0].length,
  }));
}

/** Finds options that share a line, as in "(A) Paris (B) Rome". */
function inlineItems(content: string): Item[] {
  return [...content.matchAll(/.+/g)].flatMap((line) => {
    const labels = [...line[0].matchAll(INLINE_LABEL)];
    if (labels.length < 2) return [];
    return labels.flatMap((label, i) => {
      const end = labels[i + 1]?.index ?? line[0].length;
      const text = line[0].slice(label.index + label[0].length, end).trim();
      const item = { label: label[1] ?? label[2], mark: label[0].trim(), text: text.replace(/[,;]? or$|[,;.?]$/, "") };
      // Initials look alike, as in "A. Smith met B. Jones", but follow no question.
      const isInitial =
        i === 0 && /^\w\.$/.test(item.mark) && !/[?:]$/.test(lineBefore(content, line.index + label.index).text);
      return isInitial ? [] : { ...item, start: line.index + label.index, end: line.index + end };
    });
  });
}

/** Groups items that follow each other, and whose labels count up from the first letter or from 1. */
function runs(items: readonly Item[], content: string): Item[][] {
  const lists: Item[][] = [];
  for (const item of items) {
    const list = lists.at(-1);
    const last = list?.at(-1);
    if (last && content.slice(last.end, item.start).trim() === "" && item.label === labelAfter(last)) list?.push(item);
    else if (item.label === undefined || /^[Aa1]$/.test(item.label)) lists.push([item]);
  }
  return lists.filter((list) => list.every(({ text }) => text !== ""));
}

function labelAfter({ label }: Option): string | undefined {
  if (label === undefined) return undefined;
  return /\d/.test(label) ? String(Number(label) + 1) : String.fromCharCode(label.charCodeAt(0) + 1);
}

/** Letters mark options, or speakers. Bullets and numbers mark rules and steps as often, so those must be asked for. */
function offersAnswers(items: readonly Item[], content: string): boolean {
  const [first] = items;
  const { text: before } = lineBefore(content, first.start);
  if (HEADING.test(before)) return true;
  const isAsked = /[?？]$/.test(before) || INVITATION.test(before);
  if (/^\W*[a-z]\W*[-–—:：]\W*$/i.test(first.mark)) {
    const speaksAgain = content
      .slice(items[items.length - 1].end)
      .trimStart()
      .startsWith(first.mark);
    return !speaksAgain && !items.some(({ text }) => (isAsked ? /\?$/ : /[.?!]$/).test(text));
  }
  if (/[a-z]/i.test(first.label ?? ""))
    return !/^(?:\w+ )?(?:rules|notes|steps|instructions|guidelines):?$/i.test(before);
  // Items with descriptions are labels, whose descriptions stay in the focus.
  const isDescribed = items.every(({ text }) => /^[^:]{1,40}: \S/.test(text));
  return isAsked && !isDescribed && !items.some(({ text }) => RULE.test(text));
}

function lineBefore(content: string, offset: number): { start: number; text: string } {
  const before = content.slice(0, offset).trimEnd();
  const start = before.lastIndexOf("\n") + 1;
  return { start, text: before.slice(start).trim() };
}

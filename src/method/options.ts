import type { Prompt, Range } from "./prompt";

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

type Item = Option & Range;

const LISTED =
  /^[ \t]*(?:[-*•][ \t]+)?(?:\(([A-Za-z]|\d{1,2})\)[ \t]*|([A-Za-z]|\d{1,2})[.):][ \t]+|[-*•][ \t]+)(\S.*)$/gm;
const INLINE_LABEL = /(?<=^|\s)\(?([A-Za-z])\)[ \t]+/g;
const HEADING = /^(?:the |answer |possible )?(?:options|choices|answers|candidates)(?: are)?:?$/i;
const INVITATION = /\b(?:options?|choices?|choose|pick|select|one of|which of)\b|\?$/i;

/** The last list of answers in the last user message, if there is one. */
export function listedOptions({ text, messages }: Pick<Prompt, "text" | "messages">): OptionList | undefined {
  const message = messages.findLast(({ role }) => role === "user");
  if (!message) return undefined;
  const content = text.slice(message.start, message.end);

  const lists = [...runs(lineItems(content), content), ...runs(inlineItems(content), content)];
  const items = lists
    .filter((list) => list.length >= 2 && offersAnswers(list, content))
    .sort((a, b) => a[0].start - b[0].start)
    .at(-1);
  if (!items) return undefined;

  const before = lineBefore(content, items[0].start);
  const start = HEADING.test(before.text) ? before.start : items[0].start;
  return {
    options: items.map(({ label, text }) => ({ label, text })),
    range: { start: message.start + start, end: message.start + items[items.length - 1].end },
  };
}

function lineItems(content: string): Item[] {
  return [...content.matchAll(LISTED)].map((match) => ({
    label: match[1] ?? match[2],
    text: match[3].trim(),
    start: match.index,
    end: match.index + match[0].length,
  }));
}

/** As in "(A) Paris (B) Rome". */
function inlineItems(content: string): Item[] {
  return [...content.matchAll(/.+/g)].flatMap((line) => {
    const labels = [...line[0].matchAll(INLINE_LABEL)];
    if (labels.length < 2) return [];
    return labels.map((label, i) => {
      const end = labels[i + 1]?.index ?? line[0].length;
      const text = line[0].slice(label.index + label[0].length, end).trim();
      return {
        label: label[1],
        text: text.replace(/[,;]? or$|[,;.?]$/, ""),
        start: line.index + label.index,
        end: line.index + end,
      };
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

/** Letters mark options. Bullets and numbers mark rules and steps as often, so those need a line that asks to choose. */
function offersAnswers([first]: readonly Item[], content: string): boolean {
  if (/[a-z]/i.test(first.label ?? "")) return true;
  const { text } = lineBefore(content, first.start);
  return HEADING.test(text) || INVITATION.test(text);
}

function lineBefore(content: string, offset: number): { start: number; text: string } {
  const before = content.slice(0, offset).trimEnd();
  const start = before.lastIndexOf("\n") + 1;
  return { start, text: before.slice(start).trim() };
}

/** Finds where a reply says outright what its answer is. */
import type { Range } from "../../base/range";
import { termsOf } from "./terms";

const STATEMENT =
  /\b(?:answer|result|verdict|label|category|intent)\b[ *]*(?:(?:is|was|would be)\b[ *]*:?|[:=：])|答案[是为為:：]+|####/gi;
const CLAUSE = /^\s*[^]*?(?=[.!;,](?:\s|$)|[\n}。，；]| (?:because|since)\b|$)/;
const OPERATION = /[+×*÷]|\d ?[-−x] ?\d| [-−/] /;

/** The last delimited answer, or else the clause after the last statement such as "The answer is". */
export function statedAnswer(text: string): (Range & { readonly isDelimited: boolean }) | undefined {
  const delimited = delimitedAnswer(text);
  const last = [...text.matchAll(STATEMENT)].at(-1);
  const start = delimited?.start ?? (last ? last.index + last[0].length : text.length);
  const clause = delimited ? text.slice(start, delimited.end) : (CLAUSE.exec(text.slice(start))?.[0] ?? "");
  // In "8 + 13 = 21", only the result is the answer.
  const result = clause.lastIndexOf("=") + 1;
  const [left, right] = [clause.slice(0, result), clause.slice(result)].map((side) =>
    OPERATION.test(side.replaceAll("**", "")),
  );
  const range = { start: left && !right ? start + result : start, end: start + clause.length };
  return termsOf(clause).length > 0 ? { ...range, isDelimited: delimited !== undefined } : undefined;
}

/** The inside of the last `<answer>…</answer>`, `\boxed{…}` or `[[A]]`. One that is cut off runs to the end. */
function delimitedAnswer(text: string): Range | undefined {
  const last = [...text.matchAll(/<(?:final_)?answer>(?! tags?\b)|\\boxed\{|\[\[(?=[A-Z]\]\])/gi)].at(-1);
  if (!last) return undefined;
  const start = last.index + last[0].length;
  const edges = last[0].endsWith("{") ? /[{}]/g : /<\/(?:final_)?answer>|(?<=^.)\]\]/gi;
  let depth = 1;
  const closing = [...text.slice(start).matchAll(edges)].find(([edge]) => (depth += edge === "{" ? 1 : -1) === 0);
  return { start, end: closing ? start + closing.index : text.length };
}

/** A capital that stands alone. Before a small word, "A" and "I" are the article and the pronoun. */
const LETTER = String.raw`(?<![\p{sc=Latn}\d])(?![AI](?:['’]| (?!(?:and|or|as|is|because|since)\b)\p{Ll}))[A-Z](?![\p{sc=Latn}\d+#])`;
const MARK = String.raw`[(\[{]?(?:${LETTER}|\d{1,2}(?![.,]?[\p{L}\d])|[a-z](?=[)\]]|[.:]?[ \t]*(?:$|\n)|[.:] | is ))[)\]}]?`;
const MARKS = String.raw`\s*(?:[Oo]ption |[Cc]hoice )?(${MARK}(?:(?:,? (?:and|or) | ?[,/&、和或] ?| (?=[A-Z](?:$|[.\n]| [A-Z]\b)))${MARK}){0,25})`;
const LEADING = new RegExp(`^${MARKS}`, "u");
/** Without a statement, marks count where a verdict is the last line, where they are chosen, or where they open the reply. */
const UNSTATED = [
  String.raw`(?:^|\n|[.!] )\p{L}{2,20} ?:(?= ?[A-Z])${MARKS}[.。]?$`,
  String.raw`(?:\b(?:[Rr]ight|[Cc]orrect|[Bb]est) (?:option|choice) is|\bI (?:choose|pick|select)|我[选選][择擇]?):?${MARKS}`,
  String.raw`^${MARKS}(?:[.:。]*[ \t]*(?:$|\n)|[.:]+\s|(?<=[A-Z])[,。]|(?<=[)\]])\s| is (?:the )?(?:correct|right)\b)`,
].map((source) => new RegExp(source, "gu"));

/** The letters or numbers that a reply gives as its answer. `isLast` where nothing follows them. */
export function statedMarks(reply: string): { marks: string[]; isStated: boolean; isLast: boolean } {
  const text = reply
    .normalize("NFKC")
    .replace(/\\(?:text|math)\w*\{([^{}]*)\}|\$(\(?[A-Z]\)?)\$|[*`]/g, "$1$2")
    .trim();
  const stated = statedAnswer(text);
  const rest = stated && text.slice(stated.start, stated.isDelimited ? stated.end : undefined);
  const match = LEADING.exec(rest ?? "") ?? UNSTATED.map((form) => [...text.matchAll(form)].at(-1)).find(Boolean);
  const marks = match?.[1].match(/\b(?:[A-Za-z]|\d+)\b/g) ?? [];
  const isLast = !/[\p{L}\d]/u.test(match?.input?.slice(match.index + match[0].length) ?? "");
  return { marks: [...new Set(marks)], isStated: stated !== undefined, isLast };
}

export function loneLetters(text: string): string[] {
  return text.match(new RegExp(LETTER, "gu")) ?? [];
}

import type { Language } from "./syntax";

/** Every way of finding a prompt in code needs one of these in the text. */
export const CUE =
  /prompt|\brole\b|message\s*\(|messages|system|template|instruction|\.(?:a?invoke|predict|generate\w*|create)\(|(?:generate|stream)(?:Text|Object)|\b_?(?:ask|complete|(?:call|query|run|get)_?(?:llm|model|gpt|claude|openai|ai|completion))\w*\(|culprit:/i;

/** Constructors set the members that prompts use. */
const NEEDED = new RegExp(`${CUE.source}|__init__|constructor`, "i");

/**
 * The stretches of a file that are worth parsing: all but the functions that cannot hold a prompt. Parsing takes far
 * longer than anything else here, and most of a large file is such functions. In doubt, a function is kept.
 */
export function worthParsing(source: string, language: Language): { from: number; to: number }[] {
  const kept: { from: number; to: number }[] = [];
  let from = 0;
  for (const { index } of source.matchAll(language.functionStart)) {
    // The first range must begin at 0, because the tree counts its positions from there.
    const found = index < Math.max(1, from) ? undefined : language.functionAt(source, index);
    if (!found) continue;
    const text = source.slice(found.start, found.end);
    const cutsAString = language.longQuotes.some((quote) => text.split(quote).length % 2 === 0);
    if (cutsAString || NEEDED.test(text)) continue;
    kept.push({ from, to: found.start });
    from = found.end;
  }
  return [...kept, { from, to: source.length }].filter(({ from, to }) => from < to);
}

import type { Language } from "./syntax";

/** Every way of finding a prompt in code needs one of these in the text. */
export const CUE = new RegExp(
  [
    String.raw`[pP]rompt|PROMPT|[iI]nstruction|INSTRUCTION|\brole["']?\s*[:=]|Message(?:Param)?\(|\bmessages["']?\s*[:=,]`,
    String.raw`(?:\b[sS]ystem|SYSTEM|[tT]emplate|TEMPLATE|TMPL)\w*["']?\s*[:=][^=]|["'](?:system|human|user)["'],|You(?: are|'re) (?:an?|the) `,
    String.raw`\.(?:a?invoke|predict|generate\w*|a?complete|a?run(?:_sync|_stream\w*)?)\(\s*(?:\w+,\s*)?[f"'\x60]|(?:responses|completions)\.|(?:generate|stream)(?:Text|Object)`,
    String.raw`\b_?(?:ask|complete|(?:call|query|run|get)_?(?:llm|model|gpt|claude|openai|ai|completion))\w*\(|LLM\(|Completion\(`,
    String.raw`Agent[[<(]|Runner\.|backstory|expected_output|Signature\)|@[\w.]*tool|[tT]ool\(|Tool\):|input_?[sS]chema|\bparameters["']?\s*:|culprit:`,
  ].join("|"),
);

/** Constructors set the members that prompts use. */
const NEEDED = new RegExp(String.raw`${CUE.source}|__init__|constructor|\.a?(?:run|stream|chat|invoke)\w*\(`);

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

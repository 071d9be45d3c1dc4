import { isPromptPath, mentionsModels, SETS_A_TASK } from "../evidence";
import type { Language } from "./syntax";

/** Every way of finding a prompt in code needs one of these in the text, or one of the next. */
const SURE = new RegExp(
  [
    String.raw`[pP]rompt|PROMPT|\brole["']?\s*[:=]\s*(?:["'](?:system|user|developer)|\w*Role)|(?:System|Human|User|Chat)\w*Message(?:Param)?\(|["'](?:system|human)["'],|You(?: are|'re) (?:an?|the) `,
    String.raw`(?:responses|completions)\.|(?:generate|stream)(?:Text|Object)|\b_?(?:call|query|run|get|ask)_?(?:llm|gpt|claude|openai|ai|completion)\w*\(|LLM\(|Completion\(`,
    String.raw`\b_?(?:ask|complete|(?:call|query|run)_?[mM]odel)\(\s*f?["'\x60]|Agent[[<(]|\bRunner\.|backstory|dspy|@(?:[\w.]*[._])?tool(?:_plain)?\b|[tT]ool\(|Tool\b[\w\[\], ]*\):|input_?[sS]chema|culprit:`,
    String.raw`\b(?:import|from) ["']?(?:openai|anthropic|ollama|litellm)\b`,
  ].join("|"),
);
/** These are common in any code, and count only in a file that speaks of models. */
const WEAK = new RegExp(
  [
    String.raw`[iI]nstruction|INSTRUCTION|\brole["']?\s*[:=]|Message\(|\bmessages["']?\s*[:=,]|["']user["'],|expected_output|Signature\)|\bparameters["']\s*:|\bparameters: [{z]`,
    String.raw`(?:\b[sS]ystem|SYSTEM|[tT]emplate|TEMPLATE|TMPL)\w*["']?\s*[:=][^=]|\b_?(?:ask|complete)\w*\(`,
    String.raw`\.(?:a?invoke|predict|generate\w*|a?complete|a?chat|a?run(?:_sync|_stream\w*)?)\(\s*(?:\w+,\s*)?f?["'\x60]`,
  ].join("|"),
);

export function mayHoldCodePrompts(source: string, path: string): boolean {
  return isPromptPath(path) || SURE.test(source) || (WEAK.test(source) && mentionsModels(source));
}

/** Constructors set the members that prompts use. */
const NEEDED = new RegExp(
  String.raw`${SURE.source}|${WEAK.source}|(?<!"")${SETS_A_TASK.source}|__init__|constructor|\.a?(?:run|stream|chat|invoke)\w*\(`,
);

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
    const isTool = /@[\w.]*tool\w*(?:\(.*\))?\s*$/.test(source.slice(Math.max(0, found.start - 200), found.start));
    if (cutsAString || isTool || NEEDED.test(text)) continue;
    kept.push({ from, to: found.start });
    from = found.end;
  }
  return [...kept, { from, to: source.length }].filter(({ from, to }) => from < to);
}

import { DIRECTS, isPromptPath, mentionsModels, SETS_A_TASK } from "../evidence";
import type { Language } from "./syntax";

/** Code that sends a prompt, or builds a message or a tool. Its text may stand elsewhere. */
const BUILDS = new RegExp(
  [
    String.raw`\brole["']?\s*[:=]\s*(?:["'](?:system|user|developer)|\w*Role)|(?:System|Human|User|Chat)\w*Message(?:Param)?\(|["'](?:system|human)["'],`,
    String.raw`(?:responses|completions)\.|messages\.(?:create|stream|parse)|(?:generate|stream)(?:Text|Object)|generate_?[cC]ontent|PromptTemplate`,
    String.raw`\b_?(?:call|query|run|get|ask)_?(?:llm|gpt|claude|openai|ai|completion)\w*\(|\b(?:call|query|ask)(?:Llm|G[pP][tT]|Claude|OpenA[iI]|A[iI])\(|LLM\(|Completion\(|litellm\.a?completion`,
    String.raw`\b_?(?:ask|complete|(?:call|query|run)_?[mM]odel)\(\s*(?:f?["'\x60]|.*\.(?:render|format)\()|Agent(?:\[[^\]\n]*\]|<[^>\n]*>)?\([^)]|\bRunner\.|dspy|@(?:[\w.]*[._])?tool(?:_plain)?\b`,
    String.raw`[tT]ool\([^]{0,300}?description|Tool\b[\w\[\], ]*\):|(?:extends|implements) \w*Tool\b|input_?[sS]chema["']?\s*:|culprit:`,
  ].join("|"),
);
/** Every other way of finding a prompt in code needs one of these in the text, or one of the next. */
const SURE = new RegExp(
  String.raw`[pP]rompt|PROMPT|backstory|You(?: are|'re) (?:an?|the) |You are [A-Z*{$]|${DIRECTS.source}`,
);
const IMPORTS_A_CLIENT = /\b(?:import|from) ["']?(?:openai|anthropic|ollama|litellm)\b/;
/** These are common in any code, and count only in a file that speaks of models. */
const WEAK = new RegExp(
  [
    String.raw`[iI]nstruction|INSTRUCTION|\brole["']?\s*[:=]|Message\(|\bmessages["']?\s*[:=,]|["']user["'],|expected_output|Signature\)|\bparameters["']\s*:|\bparameters: [{z]`,
    String.raw`(?:\b[sS]ystem|SYSTEM|[tT]emplate|TEMPLATE|TMPL)\w*["']?\s*[:=][^=]|\b_?(?:ask|complete)\w*\(`,
    String.raw`\.(?:a?invoke|predict|generate\w*|a?complete|a?chat|a?run(?:_sync|_stream\w*)?)\(\s*(?:\w+,\s*)?f?["'\x60]`,
  ].join("|"),
);
const CUES = new RegExp(
  String.raw`${SURE.source}|${WEAK.source}|${SETS_A_TASK.source}|\.a?(?:run|stream|chat|invoke)\w*\(`,
);

/** Docstrings, comments on lines of their own, and the messages of errors and logs. They often speak of prompts. */
const ASIDES =
  /(?:^|:[ \t]*\r?\n)\s*r?"""[^]*?"""|\n[ \t]*(?:(?:#|\/\/)(?! ?culprit:).*|\/\*\*[^]*?\*\/)|\b(?:raise \w+|throw new \w+|logg(?:er|ing)\.\w+)\(\s*(?:f?"[^"\n]*"\s*)+/g;
/** A string of several words or lines, a constant that may be one, or a file that is read. */
const HAS_TEXT =
  /"""|'''|\x60|["'][^"'\n]*(?:\p{L}[^\s"']* [^\s"']+ [^\s"']*\p{L}|[\p{sc=Han}\p{sc=Thai}]{4})|\b[A-Z_]*(?:PROMPT|SYSTEM|TEMPLATE|INSTRUCTION)|read_?(?:[tT]ext|File)|\bopen\(|\.render\(/u;
const NAMES_A_MODEL =
  /\bmodel["']?\s*[:=,]|(?:llm|model|chat\w*|client)\.(?:a?invoke|a?stream|a?complete|chat|generate)\(/i;

/** Whether a function may send a request to a model. */
export function maySend(source: string): boolean {
  const code = source.replace(ASIDES, ":");
  return BUILDS.test(code) || (NAMES_A_MODEL.test(code) && CUES.test(code));
}

function mayHoldOne(code: string): boolean {
  return BUILDS.test(code) || (CUES.test(code) && (HAS_TEXT.test(code) || NAMES_A_MODEL.test(code)));
}

export function mayHoldCodePrompts(source: string, path: string): boolean {
  const hasCue = (text: string): boolean =>
    BUILDS.test(text) || SURE.test(text) || IMPORTS_A_CLIENT.test(text) || (WEAK.test(text) && mentionsModels(source));
  return isPromptPath(path) || hasCue(source.replace(ASIDES, ":"));
}

/** A function that is not parsed until something asks for a word in it. */
export interface Gap {
  readonly from: number;
  readonly to: number;
}

/**
 * The functions that cannot hold a prompt. Parsing takes far longer than anything else here, and most of a large file is
 * such functions. In doubt, a function is parsed. So is a constructor, which sets the members that prompts use.
 */
export function notWorthParsing(source: string, language: Language, path: string): Gap[] {
  const gaps: Gap[] = [];
  const isForPrompts = isPromptPath(path);
  for (const { index } of source.matchAll(language.functionStart)) {
    // What is parsed must begin at 0, because the tree counts its positions from there.
    const found = index < (gaps.at(-1)?.to ?? 1) ? undefined : language.functionAt(source, index);
    if (!found) continue;
    const text = source.slice(found.start, found.end);
    const code = text.replace(ASIDES, ":");
    const cutsAString = language.longQuotes.some((quote) => text.split(quote).length % 2 === 0);
    const isTool = /@[\w.]*tool\w*(?:\(.*\))?\s*$/.test(source.slice(Math.max(0, found.start - 200), found.start));
    const isNeeded =
      isTool ||
      (/__init__|constructor/.test(code) && (CUES.test(code) || HAS_TEXT.test(code))) ||
      (isForPrompts && HAS_TEXT.test(code));
    if (!cutsAString && !isNeeded && !mayHoldOne(code)) gaps.push({ from: found.start, to: found.end });
  }
  return gaps;
}

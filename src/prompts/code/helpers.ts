import type { Project } from "../project";
import { EVERYTHING, javascriptImports, javascriptPaths, pythonImports, pythonPaths, submodule } from "./imports";
import { maySend } from "./skim";

/** A project's own functions that send a prompt, found without parsing. Their callers need have no other sign of one. */

export const NOT_A_SENDER = /^(?:[A-Z]\w*|print|debug|info|warn\w*|error|log|append|push|get|join)$/;
export const FILLS_A_TEMPLATE = String.raw`[\w.]+(?:\([^()]*\))?\.(?:render|format)\(`;

const SHORT_ARGUMENTS = String.raw`(?:(?:[\w.=]|"[^"\n]*"|'[^'\n]*')+,\s*)*?`;
/** The start of a string that has several words, or a word and a placeholder. The bounds keep minified code quick. */
const WORDS = String.raw`f?["'\x60]+\s*[^\s"'\x60]\S{0,60} (?:\$?\{|\S{1,60} \S)`;
const ASSIGNS_WORDS = new RegExp(String.raw` = (?=(?:[\w.]*\(\s*)?${WORDS})(?<=\b(\w{1,80})(?:: \w+)? = )`, "g");

/**
 * Matches the calls that are given a text: a string, a filled template, a constant, or a variable that holds a string.
 * A call's receiver and name are read last, by looking back, which is far quicker than trying every word of a file.
 */
function callsWithText(source: string): RegExpExecArray[] {
  const names = new Set(["[A-Z][A-Z_]{3,}", ...[...source.matchAll(ASSIGNS_WORDS)].map(([, name]) => name)]);
  const text = String.raw`${WORDS}|${FILLS_A_TEMPLATE}|(?:${[...names].join("|")})\s*[,)]`;
  const call = String.raw`\((?=\s*${SHORT_ARGUMENTS}(?:\w+ ?= ?)?(?:${text}))(?<=(?:(\w+)\.)?\b(\w{1,80})\()`;
  return [...source.matchAll(new RegExp(call, "g"))];
}

/** The names of the functions that this file gives a text to, and that may send it to a model. */
export function helpersCalledIn(source: string, path: string, project: Project): string[] {
  const calls = new Map(callsWithText(source).map(([, owner, name]) => [`${owner}.${name}`, { owner, name }]));
  const importsOf = path.endsWith(".py") ? pythonImports : javascriptImports;
  const pathsOf = path.endsWith(".py") ? pythonPaths : javascriptPaths;
  const imports = new Map<string, ReturnType<typeof importsOf>>();

  /** Follows the import of the function, or of the module or object that `owner` names, through any re-exports. */
  function sendsIn(file: string, text: string, name: string, owner?: string, seen = new Set([file])): boolean {
    if (definitionsOf(name, text).some(maySend)) return true;
    if (!imports.has(file)) imports.set(file, importsOf(text));
    return (imports.get(file) ?? []).some(([local, { from, name: theirs }]) => {
      if (local !== (owner ?? name) && local !== EVERYTHING) return false;
      const modules = owner && theirs ? [submodule(from, theirs), from] : [from];
      const other = modules
        .flatMap((one) => pathsOf(one, file, project))
        .find((one) => project.read(one) !== undefined);
      if (!other || seen.has(other)) return false;
      const wanted = owner || local === EVERYTHING ? name : (theirs ?? name);
      return sendsIn(other, project.read(other) ?? "", wanted, undefined, seen.add(other));
    });
  }
  return [...calls.values()].flatMap(({ owner, name }) =>
    !NOT_A_SENDER.test(name) && sendsIn(path, source, name, owner) ? name : [],
  );
}

/** Each function or method of this name, with the lines that are indented under its header. */
function definitionsOf(name: string, source: string): string[] {
  const header = String.raw`${name}(?<=^([ \t]*)(?:\w+ )*${name})(?:(?<=(?:def|function|const) ${name})\b|\(.*\{\r?$)`;
  return source.match(new RegExp(String.raw`${header}.*(?:\r?\n(?:\1[ \t)].*|\1\}[):].*|(?=\r?\n)))*`, "gm")) ?? [];
}

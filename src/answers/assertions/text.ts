import { deepCompareStrict } from "@cfworker/json-schema";
import { distance } from "fastest-levenshtein";
import { isRecord } from "../../base/data";
import { withTimeLimit } from "../../base/time-limit";
import { words } from "../../request/words";
import { parseJson, parseYaml } from "./json";
import { countOf, listOf, quoted, textOf, type Outcome, type Rule } from "./rule";

/** An object or a list is compared with the reply's JSON. Anything else is compared letter for letter. */
export const equals: Rule = (value) => {
  if (value === undefined) throw new Error("it needs a value");
  const wanted = typeof value === "string" ? value : JSON.stringify(value);
  return ({ text }) => {
    const met = typeof value === "object" ? deepCompareStrict(value, parseJson(text)) : text === wanted;
    const isFinal = typeof value !== "object" && !wanted.startsWith(text);
    return { met, isFinal, reason: `it is ${met ? "" : "not "}exactly ${quoted(wanted)}` };
  };
};

export function contains(needed: "one" | "any" | "all", { ignoreCase = false } = {}): Rule {
  const folded = (text: string): string => (ignoreCase ? text.toLowerCase() : text);
  return (value) => {
    const items = needed === "one" ? [textOf(value)] : listOf(value);
    return ({ text }) => {
      const found = items.filter((item) => folded(text).includes(folded(item)));
      const missing = items.filter((item) => !found.includes(item));
      const met = needed === "any" ? found.length > 0 : missing.length === 0;
      return { met, isFinal: met, reason: met ? `it contains ${quoted(...found)}` : `it lacks ${quoted(...missing)}` };
    };
  };
}

export const startsWith: Rule = (value) => {
  const start = textOf(value);
  return ({ text }) => {
    const met = text.startsWith(start);
    const reason = `it ${met ? "starts" : "does not start"} with ${quoted(start)}`;
    return { met, reason, isFinal: met || !start.startsWith(text) };
  };
};

export const regex: Rule = (value) => {
  const pattern = new RegExp(textOf(value));
  return ({ text }) => {
    const match = withTimeLimit(String(pattern), () => pattern.exec(text));
    if (!match) return { met: false, reason: `nothing in it matches ${String(pattern)}` };
    const isFinal = match.index + match[0].length < text.length && !/\$|\(\?!/.test(pattern.source);
    return { met: true, isFinal, reason: `${quoted(match[0])} in it matches ${String(pattern)}` };
  };
};

export const levenshtein: Rule = (value, threshold = 5) => {
  const wanted = textOf(value);
  return ({ text }) => {
    const edits = distance(text, wanted);
    const reason = `its edit distance from ${quoted(wanted)} is ${edits}, and the threshold is ${threshold}`;
    return { met: edits <= threshold, reason };
  };
};

/** promptfoo's count, of whatever stands between spaces. The value is an exact number, or `{min, max}`. */
export const wordCount: Rule = (value) => {
  const given = typeof value === "string" ? (parseYaml(value) ?? value) : value;
  const [min, max] = isRecord(given)
    ? [countOf(given.min ?? 0), given.max === undefined ? Infinity : countOf(given.max)]
    : [countOf(given), countOf(given)];
  if (isRecord(given) && (given.min ?? given.max) === undefined) throw new Error("it needs a min or a max");
  if (min > max) throw new Error("its min is above its max");
  return ({ text }) => countWithin(text.match(/\S+/g)?.length ?? 0, min, max);
};

/** Our count, which also finds the words of languages that are written without spaces. */
export const maxWords: Rule = (value) => {
  const max = countOf(value);
  return ({ text }) => countWithin(words(text).length, 0, max);
};

function countWithin(count: number, min: number, max: number): Outcome {
  const has = `it has ${count} ${count === 1 ? "word" : "words"}`;
  if (count > max) return { met: false, isFinal: true, reason: `${has}, and at most ${max} are allowed` };
  if (count < min) return { met: false, reason: `${has}, and at least ${min} are needed` };
  return { met: true, isFinal: max === Infinity, reason: has };
}

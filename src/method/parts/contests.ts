import { spelledChoice } from "../../answers/grading/choices";
import { sameMeaning } from "../../answers/grading/grade";
import { mentionsOf } from "../../answers/grading/mentions";
import { normalize } from "../../answers/grading/terms";
import { read } from "../../answers/parts/ending";
import type { AlternativeSource } from "../../report/schema";
import { words } from "../../request/words";
import { scoreOf } from "../candidates";
import type { EncodedPrompt, Fork, Scorer, Task } from "../scorer";
import type { PlacedPart } from "./placed";
import { counterpartIn } from "./replies";
import { candidatesFor } from "./rivals";

/** A part, and what it is set against. */
export interface Contest {
  readonly part: PlacedPart;
  /** A part in open mode has no alternative. */
  readonly alternative?: { readonly value: string; readonly source: AlternativeSource };
}

/** The likeliest other wording of anything longer is a paraphrase. */
const FORKED_WORDS = 8;
const SPARE_TOKENS = 8;
export const FIGURE = /^-?\d+(?:\.\d+)?$/;

/** Sets each part against the likeliest value that means something else, and gives its margin. */
export async function contestsFor(
  model: Scorer,
  prompt: EncodedPrompt,
  parts: readonly PlacedPart[],
  { open, ...task }: Task & { open?: boolean },
): Promise<(Contest & { margin: number })[]> {
  const listed = parts.map((part) => (open ? [] : listedRivals(part)));
  const forked = parts.filter((part, i) => !open && listed[i].length === 0 && takesFork(part));
  const forks = forked.length > 0 ? await model.fork(prompt, parts[0].answer, forked.map(forkAt), task) : [];
  const rivals = parts.map((part, i) =>
    listed[i].length > 0 ? listed[i] : [forks[forked.indexOf(part)] ?? []].flat(),
  );

  const groups = await Promise.all(
    parts.map((part, i) => candidatesFor(model, prompt, part, [part.value, ...rivals[i]])),
  );
  const scores = await model.score(prompt, groups.flat(), task);
  let next = 0;
  return parts.map((part, i) => {
    const [own, ...others] = groups[i].map((candidate) => scoreOf(candidate, scores[next++]));
    if (others.length === 0) return { part, margin: own };
    const best = Math.max(...others);
    const source = (listed[i].length > 0 && part.list?.source) || "runner-up";
    return { part, alternative: { value: rivals[i][others.indexOf(best)], source }, margin: own - best };
  });
}

function listedRivals({ value, list, field }: PlacedPart): readonly string[] {
  if (!list) return field?.type === "boolean" ? [String(value !== "true")] : [];
  const own = spelledChoice(value, list.labels);
  return list.labels.filter((label) => label !== own);
}

function takesFork({ kind, value }: PlacedPart): boolean {
  return kind !== "sentence" && words(value).length <= FORKED_WORDS;
}

function forkAt(part: PlacedPart): Fork {
  const before = part.answer.text.slice(0, part.start);
  const isFigure = part.field ? part.field.type === "number" : FIGURE.test(part.value);
  return {
    from: part.from,
    to: part.to,
    maxTokens: 2 * part.to - part.from + SPARE_TOKENS,
    judge(reply, ended) {
      if (!reply.startsWith(before)) return before.startsWith(reply) ? undefined : null;
      const text =
        counterpartIn(part, reply, false) ?? (ended && part.closer === "" ? reply.slice(part.start) : undefined);
      if (text === undefined) return isFigure && !/^-?[\d.]*$/.test(reply.slice(part.start)) ? null : undefined;
      const value = read(part, text);
      const isWellFormed = part.field
        ? part.field.type === "string" || FIGURE.test(value) || /^(?:true|false|".*")$/i.test(value)
        : !isFigure || FIGURE.test(value);
      return isWellFormed && value === value.trim() && differs(value, part.value) ? value : null;
    },
  };
}

/** A longer or a shorter form, a plural or a word broken off is no other meaning. */
export function differs(value: string, own: string): boolean {
  const [short, long] = [value, own].sort((a, b) => a.length - b.length);
  const stem = normalize(short).replace(/y$/, "");
  const isForm =
    mentionsOf(short, long).some(({ denied }) => !denied) ||
    (/\p{L}{4}$/u.test(stem) && normalize(long).startsWith(stem));
  return /[\p{L}\p{N}]/u.test(value) && !isForm && !sameMeaning(value, own);
}

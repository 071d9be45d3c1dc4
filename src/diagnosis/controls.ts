import { hashOf } from "../base/random";
import { overlap, textAt, type Range } from "../base/range";
import { margins, type GatedPrompt } from "../method/inspected-prompt";
import type { Gating } from "../method/internals";
import type { Task } from "../method/scorer";
import { tokensOf } from "../method/spans";
import type { Control, Cue } from "../report/findings";
import { fold, foldedWords, negations, words } from "../request/words";

/** A control keeps this many tokens from every target. */
const LEAST_DISTANCE = 9;
const QUARTERS = 4;

export interface Stretch extends Cue {
  readonly tokens: Gating;
}

/** Per target, a span like it that should not matter, and that span's effect. */
export async function measureControls(
  inspected: GatedPrompt,
  targets: ReadonlyMap<number, Cue>,
  task: Task,
): Promise<Control[]> {
  const { text } = inspected.prompt;
  const names = new Set([...inspected.choices, ...inspected.candidates.map(({ text }) => text)].flatMap(foldedWords));
  const forbidden = [...negations(text), ...words(text).filter((word) => names.has(fold(textAt(text, word))))];
  const near = [...targets.values()].flatMap((target) => tokensOf(target, inspected.encoded));
  const allowed = (stretch: Stretch): boolean =>
    !forbidden.some((word) => overlap(word, stretch)) &&
    stretch.tokens.every((token) => near.every((other) => Math.abs(token - other) >= LEAST_DISTANCE));

  const chosen = [...targets].map(([cue, target]) => ({
    cue,
    stretch: matching(inspected, target, QUARTERS, allowed),
  }));
  const [unchanged, ...measured] = await margins(
    inspected,
    [[], ...chosen.map(({ stretch }) => stretch?.tokens ?? [])],
    task,
  );
  return chosen.map(({ cue, stretch }, i) => ({
    cue,
    control: stretch
      ? { start: stretch.start, end: stretch.end, text: stretch.text, effect: unchanged - measured[i] }
      : null,
  }));
}

/** An allowed stretch of the focus with as many tokens as the target, from the same of so many `parts` if there is one. */
export function matching(
  { prompt, encoded }: GatedPrompt,
  target: Range,
  parts: number,
  allowed: (stretch: Stretch) => boolean,
): Stretch | undefined {
  const own = tokensOf(target, encoded);
  // A token that only starts with the focus's last blank belongs to what follows.
  const focus = prompt.focus.flatMap(({ start, end }) =>
    tokensOf({ start, end: start + prompt.text.slice(start, end).trimEnd().length }, encoded),
  );
  const partOf = ([first]: Gating): number =>
    Math.floor((parts * focus.filter((token) => token < first).length) / focus.length);
  const stretches = focus.flatMap((first, i): Stretch[] => {
    const tokens = focus.slice(i, i + own.length);
    if (tokens.at(-1) !== first + own.length - 1 || encoded.blank[first]) return [];
    const range = { start: encoded.ranges[first]?.start ?? 0, end: encoded.ranges[first + own.length - 1]?.end ?? 0 };
    const start = range.start + textAt(prompt.text, range).search(/\S|$/);
    return [{ start, end: range.end, text: prompt.text.slice(start, range.end), tokens }];
  });

  const starts = new Set(words(prompt.text).map(({ start }) => start));
  const all = stretches.filter((stretch) => starts.has(stretch.start) && allowed(stretch));
  const nearby = all.filter(({ tokens }) => partOf(tokens) === partOf(own));
  const pool = nearby.length > 0 ? nearby : all;
  return pool.at(hashOf(`${target.start} ${prompt.text}`) % pool.length);
}

import type { Range } from "../../base/range";

const OPENING = /^\s*(?:<think(?:ing)?>|\[THINK\]|<\|channel>(?:thought)?)\s*/;
const CLOSING = /(?:<\/think(?:ing)?>|\[\/THINK\]|<channel\|>)\s*/g;

/** Where an output's finished thoughts lie, and where its reply begins. A template may have opened the block itself. */
export function thoughtsIn(output: string): (Range & { reply: number }) | undefined {
  const closing = [...output.matchAll(CLOSING)].at(-1);
  if (!closing) return undefined;
  const start = OPENING.exec(output)?.[0].length ?? 0;
  const end = Math.max(start, output.slice(0, closing.index).trimEnd().length);
  return { start, end, reply: closing.index + closing[0].length };
}

/** What follows a model's thoughts. Nothing where they never end. */
export function afterThoughts(output: string): string | undefined {
  const thoughts = thoughtsIn(output);
  const rest = output.slice(thoughts?.reply).trim();
  return OPENING.test(rest) || (thoughts && rest === "") ? undefined : rest;
}

import type { FoundPrompt } from "../found";

/** Which prompt an example belongs to. A name changes with the code around it, so an example also quotes its prompt. */

export interface Anchor {
  /** The prompt's name in its file. */
  readonly prompt: string;
  /** Some words that this prompt holds, and no other of the file. */
  readonly quote?: string;
}

export interface Worded {
  readonly name?: string;
  /** The text that its source spells out, with a line break for each placeholder. */
  readonly wording: string;
}

const [SHORTEST_QUOTE, LONGEST_QUOTE] = [8, 60];

export const isSame = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

/** With an example's values, other branches of a template may show, so such a prompt carries its wording. */
export function wordingOf({ wording, glyphs }: Pick<FoundPrompt, "wording" | "glyphs">): string {
  const written = (): string[] =>
    glyphs.map(({ unit, name, start, end }) => (name === undefined && start < end ? unit : "\n"));
  return wording ?? written().join("").replace(/\n+/g, "\n");
}

export function holds({ wording }: Worded, quote?: string): boolean {
  return quote !== undefined && wording.includes(quote);
}

/** The quote decides where one prompt alone holds it, and otherwise the name. */
export function ownerAmong<Prompt extends Worded>(prompts: readonly Prompt[], anchor: Anchor): Prompt | undefined {
  const holders = prompts.filter((prompt) => holds(prompt, anchor.quote));
  return holders.length === 1 ? holders[0] : prompts.find(({ name = "" }) => isSame(name, anchor.prompt || "prompt"));
}

/** `all` are the prompts of its file. It gets no quote where another has all its words too. */
export function anchorOf(prompt: Worded, all: readonly Worded[]): Anchor {
  const others = all.filter(({ name }) => name !== prompt.name);
  const quote = prompt.wording
    .split(/\n|(?<=[.?!:])\s/)
    .flatMap(
      (sentence) =>
        sentence.match(new RegExp(`\\S.{0,${LONGEST_QUOTE - 2}}\\S(?!\\S)|\\S{1,${LONGEST_QUOTE}}`, "gu")) ?? [],
    )
    .find((words) => words.length >= SHORTEST_QUOTE && !others.some((other) => holds(other, words)));
  return { prompt: prompt.name ?? "", ...(quote !== undefined && { quote }) };
}

export function anchorAmong(prompt: FoundPrompt, all: readonly FoundPrompt[]): Anchor {
  const worded = (one: FoundPrompt): Worded => ({ name: one.name, wording: wordingOf(one) });
  return anchorOf(worded(prompt), all.map(worded));
}

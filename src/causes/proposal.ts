import { sum } from "../base/arithmetic";
import type { Change } from "../base/range";

/** One idea for a fix. Its changes are to a prompt's text, or where they name a `file`, to source. */
export interface Step {
  /** Steps with one title are the same idea. */
  readonly title: string;
  readonly changes: readonly (Change & { readonly file?: string })[];
}

export function changesOf<Own extends Step>(proposal: readonly Own[]): Own["changes"][number][] {
  return proposal.flatMap(({ changes }) => changes);
}

/** Counts the characters that a proposal deletes and inserts. */
export function sizeOf(proposal: readonly Step[]): number {
  return sum(changesOf(proposal).map(({ start, end, text }) => end - start + text.length));
}

/** Both at once. Nothing where one holds the other, or where they change the same text. */
export function combined<Own extends Step>(a: readonly Own[], b: readonly Own[]): Own[] | undefined {
  const added = b.filter(({ title }) => !a.some((step) => step.title === title));
  const clashes = changesOf(a).some((one) =>
    changesOf(added).some((other) => one.file === other.file && one.start < other.end && other.start < one.end),
  );
  return added.length === 0 || added.length + a.length === b.length || clashes ? undefined : [...a, ...added];
}

import type { Spent } from "./server";

/** The result of `why`. It is a stored format, so a field is never renamed or given another meaning. */
export interface WhyResult {
  readonly format: 1;
  readonly outcome: "cause" | "no-cause" | "fragile" | "not-reproduced" | "unsure";
  /** The finding in plain words. Where there is no cause, it ends in a next step. */
  readonly headline: string;
  /** The wrong reply, and a reply without the cause. */
  readonly reply: string;
  readonly after: string | null;
  /** Several pieces where all must go, as with a rule that is stated three times. */
  readonly cause: readonly Piece[];
  /** Further causes, each enough by itself. */
  readonly others: readonly (readonly Piece[])[];
  /** Pieces without which the model does something else altogether. */
  readonly needs: readonly Piece[];
  /** Where the search did not finish: the likeliest pieces so far. None of them is proved. */
  readonly suspects?: readonly Piece[];
  readonly proof: { readonly with: Count; readonly without: Count; readonly control: Count } | null;
  readonly fixes: readonly Fix[];
  /** On a server, also its requests and cached tokens. */
  readonly cost: { readonly replies: number; readonly tokens: number } & Partial<Spent>;
  /** What had to change in order to send the request. */
  readonly notes?: readonly string[];
}

/** How many replies met the goal, and how many were asked for. */
export type Count = readonly [met: number, asked: number];

export interface Piece {
  readonly kind: "message" | "tool" | "call" | "passage" | "sentence" | "clause";
  readonly role: string;
  readonly text: string;
  readonly keywords: readonly string[];
  /** Its place in a file, or the placeholder whose value holds it. */
  readonly source: FilePlace | { readonly value: string } | null;
  /** Where several places fit a piece of a logged call equally well. `source` is then null. */
  readonly places?: readonly FilePlace[];
}

export interface FilePlace {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface Fix {
  readonly title: string;
  /** A unified diff, with paths from the working folder. */
  readonly diff: string;
  readonly proof: Count;
  /** What it does to the prompt's other examples that have a goal, by their names. */
  readonly examples?: {
    readonly tried: number;
    readonly mended: readonly string[];
    readonly broken: readonly string[];
  };
}

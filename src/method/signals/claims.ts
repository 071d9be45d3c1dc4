import { textAt, type Range } from "../../base/range";
import { isBare, sentences } from "../../request/sentences";
import { differs } from "../parts/contests";
import type { Framed } from "./frame";

/** What the evidence is asked to bear out. It is all text, so any model's reply can be checked. */
export interface Claims {
  readonly context: string;
  readonly question?: string;
  readonly reply: string;
  /** The chosen value, or in prose the whole reply. Then its rival, if it has one. */
  readonly values: readonly string[];
  /** Whether the values are among those that the prompt lists. */
  readonly listed: boolean;
  /** The sentences of a reply in prose. Their offsets index the reply. */
  readonly sentences: readonly Range[];
}

/** Nothing where the prompt carries no evidence for the part. */
export function claimsOf({ prompt, context, question, part, values, choices }: Framed): Claims | undefined {
  const { text } = part.answer;
  const listed = choices.length > 1;
  const isProse = part.kind === "sentence" || (part.kind === "whole" && !listed && !isBare(text));
  if (context.length === 0 || !(question || isProse) || part.field?.tool !== undefined) return undefined;
  const hasRival = values.length > 1 && (listed || differs(values[1], values[0]));
  return {
    context: context.map((range) => textAt(prompt.text, range)).join("\n"),
    question: question && textAt(prompt.text, question),
    reply: text,
    values: isProse ? [text] : values.slice(0, hasRival ? 2 : 1),
    listed,
    sentences: isProse ? sentences(text, { start: 0, end: text.length }) : [],
  };
}

import { randomUUID } from "node:crypto";
import { InputError } from "../../base/errors";
import { textAt, type Range } from "../../base/range";
import { begunReply, type Prompt } from "../../request/prompt";
import {
  ADAPTATION_NOTES,
  adaptationsFor,
  conversationOf,
  FORMAT_NOTE,
  type Adaptation,
  type Conversation,
} from "./conversation";

/** A stretch of the text that the model receives. */
export interface Piece {
  readonly text: string;
  /** The characters of the user's text that it shows, one for one unless it is an escape. */
  readonly source?: Range;
  /** Whether it is the user's, so that a control token which it spells stays text. */
  readonly literal?: boolean;
}

export interface RenderedPrompt {
  readonly pieces: readonly Piece[];
  /** What had to be changed for this template. */
  readonly notes: readonly string[];
}

export function verbatim(text: string, start?: number): Piece {
  return { text, literal: true, ...(start !== undefined && { source: { start, end: start + text.length } }) };
}

/** Renders a prompt, and keeps track of which characters are the user's. None of them may get lost on the way. */
export function render(prompt: Prompt, apply: (conversation: Conversation) => string): RenderedPrompt {
  let refusal: unknown;
  for (const adapted of adaptationsFor(prompt)) {
    try {
      const pieces = trace(prompt, adapted, apply);
      if (!pieces) continue;
      const begun = begunReply(prompt);
      const reply = begun ? [verbatim(textAt(prompt.text, begun).trimEnd(), begun.start)] : [];
      const notes = (Object.keys(adapted) as (keyof Adaptation)[]).map((name) => ADAPTATION_NOTES[name]);
      return { pieces: [...pieces, ...reply], notes: prompt.response_format ? [...notes, FORMAT_NOTE] : notes };
    } catch (error) {
      refusal ??= error;
    }
  }
  if (refusal instanceof Error) throw refusal;
  throw new InputError(
    "The model's chat template rewrites the text of a message, so its tokens cannot be traced back to the " +
      "prompt. Remove markup that the template acts on, such as a reasoning block.",
  );
}

/** Renders twice: once as it is, and once with a marker for each text. Nothing where a text is dropped or rewritten. */
function trace(
  prompt: Prompt,
  adapted: Adaptation,
  apply: (conversation: Conversation) => string,
): Piece[] | undefined {
  const rendered = apply(conversationOf(prompt, adapted, (text) => text));
  const [marker, texts] = [randomUUID(), [] as Piece[]];
  const mark = (text: string, start?: number): string => `${marker}${texts.push(verbatim(text, start)) - 1}${marker}`;
  const skeleton = apply(conversationOf(prompt, adapted, mark)).split(marker);
  if (new Set(skeleton.filter((_, i) => i % 2 === 1)).size < texts.length) return undefined;

  let at = 0;
  const pieces: Piece[] = [];
  for (const [i, item] of skeleton.entries()) {
    const forms = i % 2 === 0 ? [[{ text: item }]] : [[texts[Number(item)]], escaped(texts[Number(item)])];
    const form = forms.find((some) => rendered.startsWith(joined(some) + (i % 2 === 0 ? "" : skeleton[i + 1]), at));
    if (!form) return undefined;
    for (const piece of form) pieces.push(piece);
    at += joined(form).length;
  }
  return at === rendered.length ? pieces : undefined;
}

/** A text as it stands in a JSON string, which is how templates write tools, and some their results. */
function escaped({ text, source }: Piece): Piece[] {
  return [...text.matchAll(/["\\\p{Cc}]|[^"\\\p{Cc}]+/gu)].map(({ 0: run, index }) => ({
    ...verbatim(run, source && source.start + index),
    text: JSON.stringify(run).slice(1, -1),
  }));
}

function joined(pieces: readonly Piece[]): string {
  return pieces.map(({ text }) => text).join("");
}

/** For a model without a template: the messages' text, with tools and calls in words. */
export function renderPlainly(prompt: Prompt): RenderedPrompt {
  if (prompt.asides.length === 0 && !prompt.tools && !prompt.response_format)
    return { pieces: [verbatim(prompt.text, 0)], notes: [] };
  const ending = begunReply(prompt) ? "\n\n" : "";
  const { pieces } = render(prompt, ({ messages }) => messages.map(({ content }) => content).join("\n\n") + ending);
  return { pieces, notes: [] };
}

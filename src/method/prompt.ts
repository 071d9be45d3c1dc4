import { InputError } from "../errors";
import { listedOptions } from "./options";

/** UTF-16 units, because the editor counts in those. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Message {
  readonly role: string;
  readonly content: string;
}

/** All messages share one text, so that a span, a focus and a deletion are each just a range. */
export interface Prompt {
  readonly text: string;
  readonly messages: readonly (Range & { readonly role: string })[];
  /** The parts that may be perturbed: in order, and each inside one message. */
  readonly focus: readonly Range[];
}

/** Past this, even counting the tokens in order to refuse them would be slow. */
const MAX_CHARACTERS = 1_000_000;
export const BETWEEN_MESSAGES = "\n\n";

/** Plain text is one user message. The default focus is everything but a list of options. */
export function makePrompt(source: string | readonly Message[], focus?: Range): Prompt {
  const contents = typeof source === "string" ? [{ role: "user", content: source }] : source;
  const text = contents.map(({ content }) => content).join(BETWEEN_MESSAGES);
  if (text.trim() === "")
    throw new InputError("The prompt is empty. Select or write the text that the model receives.");

  if (text.length > MAX_CHARACTERS) {
    throw new InputError(
      `The prompt has ${text.length} characters, and Culprit takes up to ${MAX_CHARACTERS}. Shorten it.`,
    );
  }

  let offset = 0;
  const messages = contents.map(({ role, content }) => {
    const start = offset;
    offset += content.length + BETWEEN_MESSAGES.length;
    return { role, start, end: start + content.length };
  });

  if (focus && !(focus.start >= 0 && focus.start < focus.end && focus.end <= text.length)) {
    throw new InputError(
      `The focus ${focus.start}:${focus.end} is not a part of the prompt. Give START:END within 0:${text.length}.`,
    );
  }
  const list = listedOptions({ text, messages })?.range ?? { start: 0, end: 0 };
  const parts = focus
    ? [focus]
    : [
        { start: 0, end: list.start },
        { start: list.end, end: text.length },
      ];
  return {
    text,
    messages,
    focus: messages.flatMap((message) => parts.flatMap((part) => overlap(message, part) ?? [])),
  };
}

export function overlap(a: Range, b: Range): Range | undefined {
  const start = Math.max(a.start, b.start);
  const end = Math.min(a.end, b.end);
  return start < end ? { start, end } : undefined;
}

export function textAt(text: string, { start, end }: Range): string {
  return text.slice(start, end);
}

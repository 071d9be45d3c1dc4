import { BETWEEN_MESSAGES, type Prompt } from "./prompt";

/** What a model's own definition puts before every conversation. */
export interface Preamble {
  /** Such as "the Modelfile". */
  readonly source: string;
  /** It gives way to a system message with which the conversation begins. */
  readonly system?: string;
  readonly messages: readonly { readonly role: string; readonly content: string }[];
}

/**
 * The prompt as such a model receives it. The added messages come first in the conversation but last in the text, so
 * that every offset into the user's own text keeps its meaning.
 */
export function withPreamble(prompt: Prompt, preamble?: Preamble, { inFocus = true } = {}): Prompt {
  if (!preamble || prompt.messages.some(({ from }) => from)) return prompt;
  const system = preamble.system && prompt.messages[0].role !== "system" ? preamble.system : undefined;
  let { text } = prompt;
  const added = [...(system ? [{ role: "system", content: system }] : []), ...preamble.messages].map(
    ({ role, content }) => {
      text += BETWEEN_MESSAGES + content;
      return { role, from: preamble.source, start: text.length - content.length, end: text.length };
    },
  );
  const focus = inFocus ? added.map(({ start, end }) => ({ start, end })) : [];
  return { ...prompt, text, messages: [...added, ...prompt.messages], focus: [...prompt.focus, ...focus] };
}

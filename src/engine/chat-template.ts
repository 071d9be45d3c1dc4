import { randomUUID } from "node:crypto";
import { Template } from "@huggingface/jinja";
import { InputError, messageOf, ModelError } from "../errors";
import { textAt, type Prompt } from "../method/prompt";

/** A stretch of the text that the model receives. */
export interface Piece {
  readonly text: string;
  /** Where it begins in the prompt's text. None for the template's own text. */
  readonly start?: number;
}

/** Some templates have no switch, and end by opening a reasoning block. */
const OPEN_THOUGHT = /<think>\s*$/;

/** Renders a prompt, and keeps track of which characters are the user's. The template is interpreted, never compiled. */
export class ChatTemplate {
  /** Whether the model would reason before it answers, if it were let. */
  readonly thinks: boolean;
  private readonly template: Template;

  constructor(
    source: string,
    private readonly variables: Readonly<Record<string, unknown>>,
  ) {
    try {
      this.template = new Template(source);
    } catch (error) {
      throw new ModelError(`The model's chat template cannot be read: ${messageOf(error)}. Choose another model.`);
    }
    this.thinks = /enable_thinking|add_generation_prompt[^]*<think>/.test(source);
  }

  render(prompt: Prompt): Piece[] {
    // Templates trim messages, so it is a message's core that is sure to appear, and that a marker can stand in for.
    const messages = prompt.messages.map((message) => {
      const content = textAt(prompt.text, message);
      const core = { text: content.trim(), start: message.start + content.length - content.trimStart().length };
      return { role: message.role, content, core };
    });
    const rendered = this.apply(messages);

    const marker = randomUUID();
    const skeleton = this.apply(
      messages.map(({ role, content, core }, i) => ({
        role,
        content: core.text === "" ? content : content.replace(core.text, `${marker}${i}${marker}`),
      })),
    );
    const pieces = skeleton.split(marker).map((text, i) => (i % 2 === 0 ? { text } : messages[Number(text)].core));
    if (pieces.map(({ text }) => text).join("") !== rendered) {
      throw new InputError(
        "The model's chat template rewrites the text of a message, so its tokens cannot be traced back to the " +
          "prompt. Remove markup that the template acts on, such as a reasoning block.",
      );
    }
    return pieces;
  }

  private apply(messages: readonly { role: string; content: string }[]): string {
    try {
      const rendered = this.template.render({
        ...this.variables,
        messages: messages.map(({ role, content }) => ({ role, content })),
        add_generation_prompt: true,
        enable_thinking: false,
      });
      return this.thinks ? rendered.replace(OPEN_THOUGHT, "<think>\n\n</think>\n\n") : rendered;
    } catch (error) {
      throw new InputError(
        `The model's chat template refuses these messages: ${messageOf(error)}. Change their roles.`,
      );
    }
  }
}

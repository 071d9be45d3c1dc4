import { Template } from "@huggingface/jinja";
import { InputError, messageOf, ModelError } from "../../base/errors";
import type { Conversation } from "./conversation";

/** Some templates have no switch, and end by opening a reasoning block. */
const OPEN_THOUGHT = /<think>\s*$/;

/** A checkpoint's chat template. It is interpreted, never compiled. */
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

  /** Up to where the model's reply begins. */
  apply(conversation: Conversation): string {
    try {
      const rendered = this.template.render({
        ...this.variables,
        ...conversation,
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

import type { EditablePrompt } from "../../prompts/source-edit";

/** A case's prompt, with the way back to the template that it was filled from. */
export interface Filled extends EditablePrompt {
  readonly path: string;
}

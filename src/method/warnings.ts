import { excerpt } from "../base/figures";
import type { Report } from "../report/schema";
import type { AnswerRequest, SettledAnswer } from "./parts/settle";
import type { Setup } from "./setup";

/** How the templates of ChatML, Llama, Mistral, Gemma and Granite begin. */
const CHAT_MARKER =
  /^\s*(?:<\|(?:im_start|begin_of_text|start_header_id|start_of_role|system|user)\|>|(?:<s>)?\s*\[INST\]|(?:<bos>)?<start_of_turn>)/;

/** What a reader of the report must know of how its answer came about. */
export function warningsOf(
  { prompt, encoded, candidates }: Setup,
  { answer, contests, chosen, isAsked, generation, guessed, thoughts }: SettledAnswer,
  { open, maxTokens, part: choice = "all" }: AnswerRequest,
): string[] {
  const { part, alternative } = contests[chosen];
  const compared = contests.filter(({ isPassedOver }) => !isPassedOver).length;
  const isLong = part.kind === "sentence" || part.kind === "range";
  return [
    unrepresented(encoded.unknown, "the prompt"),
    unrepresented(answer.unknown, "the answer"),
    unrepresented(candidates.at(1)?.unknown, "the alternative"),
    ...encoded.notes,
    CHAT_MARKER.test(prompt.text) &&
      "The text is already in a chat template, and a chat model's own is put around it a second time. Give its messages as a JSON list instead.",
    generation?.cut && `The model's output was cut at the limit of ${maxTokens} tokens or at the end of its context.`,
    thoughts === "finished" && "The thoughts before the answer are left out, and the answer is explained without them.",
    thoughts === "unfinished" &&
      "The output ends inside its thoughts, so it gives no answer. The thoughts are explained instead.",
    guessed &&
      `The model's reply "${excerpt(generation?.text ?? "", 200)}" names no candidate. The effects are those on the likeliest one.`,
    !isAsked && !["all", "whole"].includes(choice) && lacksPart(choice),
    compared < contests.length &&
      `The answer has ${contests.length} parts, and ${compared} of them were compared. --part NAME explains any other.`,
    !open &&
      !alternative &&
      !isLong &&
      "No output that differs from the answer was found, so this is measured in open mode.",
  ].filter((warning) => typeof warning === "string");
}

function lacksPart(choice: string): string {
  return `The answer has no part "${choice}", so another is explained.`;
}

const NAMES_SHOWN = 20;

/** Looks for a part in many answers. Some may lack it, but a name that none of them has is a mistake. */
export class PartSearch {
  private readonly others = new Set<string>();
  private isFound = false;

  constructor(private readonly choice?: string | null) {}

  add({ warnings, parts = [] }: Report): void {
    this.isFound ||= !warnings.includes(lacksPart(this.choice ?? ""));
    for (const { kind, name } of parts)
      if (this.others.size < NAMES_SHOWN) this.others.add(kind === "whole" ? kind : name);
  }

  get problem(): string | undefined {
    if (this.isFound || this.others.size === 0) return undefined;
    return `No answer has a part "${this.choice}". Their parts are ${[...this.others].join(", ")}.`;
  }
}

function unrepresented(pieces: readonly string[] = [], where: string): string | false {
  const listed = [...new Set(pieces)].map((piece) => `"${piece}"`);
  const shown = listed.slice(0, 5).join(", ") + (listed.length > 5 ? ` and ${listed.length - 5} more` : "");
  return listed.length > 0 && `The tokenizer cannot represent ${shown} in ${where}; the model sees an unknown token.`;
}

import { goalOf, type WrittenGoal } from "../answers/goals/goal";
import type { Range } from "../base/range";
import type { DiagnosisStep } from "../report/vocabulary";
import { makePrompt, type Prompt } from "../request/prompt";
import { readRequest } from "../request/read";
import { callText, type PromptSource } from "../request/request";
import { valuesIn, type Segment } from "../request/segments";

/** A prompt, and what is known of its answers. Its goal labels the report and steers a diagnosis. No feature depends on it. */
export interface Question extends WrittenGoal {
  /** A text, a list of messages, or the body of a chat request. */
  readonly prompt: PromptSource;
  readonly focus?: Range;
  /** Where each stretch of its text came from, if it was rendered from source. */
  readonly segments?: readonly Segment[];
  readonly candidates?: readonly string[];
  readonly answer?: string;
  readonly open?: boolean;
  /** A part's name, `START:END` in the answer, `whole` or `all`. */
  readonly part?: string;
  /** Whether an answer that lacks that part is explained by another, and not refused. */
  readonly orAnyPart?: boolean;
  /** Asks for a diagnosis too. `{}` asks for the usual steps. */
  readonly diagnosis?: DiagnosisRequest;
}

export interface DiagnosisRequest {
  /** By default all but `binding`. */
  readonly steps?: readonly DiagnosisStep[];
  /** Phrases or ranges of the prompt. By default its negations and strongest spans. */
  readonly cues?: readonly (string | Range)[];
  /** A case's probe, or a question. By default one is built, if the prompt has a context to drop. */
  readonly probe?: unknown;
  readonly seed?: number;
}

/** A request that ends in a tool call has nothing to continue, so that call is taken for its recorded answer. */
export function promptOf({ prompt, focus, segments, answer }: Question): { prompt: Prompt; answer?: string } {
  const request = readRequest(prompt);
  const logged = request.messages.at(-1)?.tool_calls;
  const messages = logged ? request.messages.slice(0, -1) : request.messages;
  return {
    prompt: { ...makePrompt({ ...request, messages }, focus), segments },
    answer: answer ?? logged?.map(callText).join("\n"),
  };
}

/** The same for two questions with the same prompt and goal, wherever in its files that prompt stands. */
export function identityOfQuestion(question: Question): string {
  return JSON.stringify([question.prompt, valuesIn(question.segments), goalOf(question)]);
}

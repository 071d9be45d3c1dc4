import type { Range } from "../base/range";
import type { DiagnosisStep } from "../report/vocabulary";
import type { Expected } from "../answers/grading/expected";
import type { PromptSource } from "../request/request";

/** A prompt, and what is known of its answers. */
export interface Question {
  /** A text, a list of messages, or the body of a chat request. */
  readonly prompt: PromptSource;
  readonly focus?: Range;
  /** Where a template was filled in. Repairs that leave these alone come first, since only they can be applied. */
  readonly filled?: readonly Range[];
  readonly candidates?: readonly string[];
  readonly answer?: string;
  /** It labels the report, and gives a diagnosis its regime and its repairs. No feature depends on it. */
  readonly expected?: Expected;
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

import type { Goal } from "../answers/goals/goal";
import type { Range } from "../base/range";
import type { Question } from "../method/question";
import type { Answers } from "../prompts/rendering";
import type { ReportedPart } from "../report/schema";
import type { WhyResult } from "../report/why";
import type { Replacement } from "../request/edits";

/** What the service gives an editor on the way from a call to its cause. */

export interface CallList {
  readonly calls: readonly {
    readonly number: number;
    readonly model?: string;
    /** The starts of its last message and of its reply. */
    readonly asked: string;
    readonly reply: string;
    readonly notes: readonly string[];
  }[];
  readonly notes: readonly string[];
}

export type ReplyPart = Pick<ReportedPart, "kind" | "name" | "start" | "end">;

export interface OpenedCall {
  /** Its answer is the logged reply, which the parts index. */
  readonly question: Question;
  readonly parts: readonly ReplyPart[];
  readonly model?: string;
  readonly notes: readonly string[];
}

export interface RecordingRequest {
  readonly out: string;
  readonly folder: string;
  /** The program's words, and the variables that it has beyond the service's own. */
  readonly command: readonly string[];
  readonly env: Readonly<Record<string, string>>;
}

/** A range of the request, and the stretches of files on disk that hold it. */
export interface Marked {
  readonly range: Range;
  readonly places: readonly (Range & { readonly file: string })[];
}

export interface Investigated {
  readonly result: WhyResult;
  /** As it was given, or as it was made from the wrong reply. */
  readonly goal: Goal;
  /** The cause, or else the suspects. */
  readonly marks: readonly Marked[];
  /** Per fix of the result: a reply under it, and the fix as changes of the request and as texts of files on disk. */
  readonly fixes: readonly {
    readonly reply: string;
    readonly changes?: readonly Replacement[];
    readonly files: readonly { readonly path: string; readonly before: string; readonly after: string }[];
  }[];
  /** The prompt that the case can be kept as an example of, with its values. */
  readonly example?: {
    readonly root: string;
    readonly path: string;
    readonly prompt: string;
    readonly quote?: string;
    readonly values: Answers;
  };
}

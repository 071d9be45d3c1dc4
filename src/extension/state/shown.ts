import type { Range } from "../../base/range";
import type { Question } from "../../method/question";
import type { FoundPrompt } from "../../prompts/found";
import type { Edit } from "../../report/findings";
import type { Report } from "../../report/schema";
import type { WhyRequest } from "../../service/api";
import type { Overrides, RunView } from "../protocol";
import type { Spot, WhyState } from "./search";

/** What is on show, as plain data, so that it can be saved and tested without an editor. */

/** The part of a document that holds a prompt, followed through edits. */
export interface Origin {
  readonly uri: string;
  /** Without an extent, the whole document is the prompt. */
  readonly extent?: Range;
  /** What may be perturbed, where that is not all of the prompt. */
  readonly focus?: Range;
  /** Set for a prompt that was found. Without it, the text is taken as it stands. */
  readonly found?: Pick<FoundPrompt, "name" | "variant">;
}

export type SpotChange = Spot & { readonly text: string };

/** A prompt as the model receives it, and the way back to the documents that hold its text. */
export interface SourcePrompt {
  readonly question: Question;
  /** Set where it is not just the selected text. */
  readonly found?: FoundPrompt;
  toSource(range: Range): Spot[];
  /** The changes of documents that make this edit of the prompt. Throws where there are none. */
  edit(edit: Pick<Edit, "changes">): Promise<SpotChange[]>;
}

export interface Shown {
  /** The file, the call or the case. */
  readonly title: string;
  readonly origin?: Origin;
  /** In place of an origin, for a logged call or a case of a batch. A stored report has neither. */
  readonly asked?: Pick<WhyRequest, "question" | "place">;
  readonly overrides: Overrides;
  /** Set until there is a report. */
  readonly run?: RunView;
  readonly measured?: {
    /** Before the overrides. */
    readonly question?: Question;
    readonly report: Report;
    /** The key of the model and its settings. None for a result that was stored with its own model. */
    readonly model?: string;
    readonly offersEvidence?: boolean;
    /** Set once its test has got another verdict. */
    readonly isOutdated?: boolean;
  };
  /** Reports of the same prompt, the latest first. */
  readonly earlier?: readonly Report[];
  /** Set once the reply is said to be wrong. The panel then shows this in place of the report. */
  readonly why?: WhyState;
}

/** One change of a document, as the editor reports it. */
export interface TextChange {
  readonly rangeOffset: number;
  readonly rangeLength: number;
  readonly text: string;
}

export function afterEdits(origin: Origin, edits: readonly TextChange[]): Origin {
  const follow = (range?: Range): Range | undefined => range && edits.reduce(afterEdit, range);
  return { ...origin, extent: follow(origin.extent), focus: follow(origin.focus) };
}

/** Text typed at either edge joins the range, because it may have changed the first or last word, unless it is a new line. */
function afterEdit({ start, end }: Range, { rangeOffset, rangeLength, text }: TextChange): Range {
  const [editEnd, growth] = [rangeOffset + rangeLength, text.length - rangeLength];
  const isBefore = editEnd < start || (editEnd === start && (text === "" || text.endsWith("\n")));
  const isAfter = rangeOffset > end || (rangeOffset === end && /^(?:$|\r?\n)/.test(text));
  if (isBefore) return { start: start + growth, end: end + growth };
  return isAfter ? { start, end } : { start: Math.min(start, rangeOffset), end: Math.max(end, editEnd) + growth };
}

import type { Place, Skipped } from "../../prompts/workspace/locate";
import { quoted } from "../../report/explain";
import { goalLine, shownReply, type Replies } from "../../report/replies";
import { riskMessage } from "../../report/risk";
import type { Report } from "../../report/schema";

/** What `check --json` prints. */
export interface Outcome {
  readonly format: 1;
  /** A prompt with a goal has `replies`. One that meets it is not inspected, so it has no report. */
  readonly prompts: (Place & {
    variant?: string;
    risky: boolean;
    culprit: Place;
    report?: Report;
    replies?: Replies;
  })[];
  readonly skipped: Skipped[];
}

/** Why a check cannot pass although no prompt is risky. A skipped prompt has a line, and a skipped file has none. */
export function whyIncomplete({ prompts, skipped }: Pick<Outcome, "prompts" | "skipped">): string | undefined {
  const failed = skipped.filter((skip) => skip.failed).length;
  if (failed > 0) return `${failed} ${failed === 1 ? "prompt" : "prompts"} could not be run`;
  const foundSome = skipped.some(({ line }) => line !== undefined);
  return foundSome && prompts.length === 0 ? "prompts were found, and none could be checked" : undefined;
}

/** Why a prompt is risky. The report explains the greedy reply, which may be right where samples are not. */
export function failureOf({ report, replies }: Pick<Outcome["prompts"][number], "report" | "replies">): string {
  if (!replies) return riskMessage(report as Report);
  const { text, reason = "" } = shownReply(replies);
  if (report?.correct !== false)
    return `${goalLine(replies)}${replies.asked === 1 ? ` The reply is ${quoted(text)}.` : ""}`;
  const isPlain = replies.asked === 1 && reason.startsWith("it does not give");
  return `${isPlain ? "" : `${goalLine(replies)} `}${riskMessage(report)}`;
}

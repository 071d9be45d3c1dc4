import { shellWord } from "../../calls/replay";
import type { Place, Skipped } from "../../prompts/workspace/locate";
import { quoted } from "../../report/explain";
import { goalLine, isMet, shownReply, type Replies } from "../../report/replies";
import { riskMessage, riskOf } from "../../report/risk";
import type { Report, Risk } from "../../report/schema";

/** What `check --json` prints. */
export interface Outcome {
  readonly format: 1;
  /** A prompt with a goal has `replies`. One that meets it is not inspected, so it has no report. */
  readonly prompts: (Place & {
    variant?: string;
    risky: boolean;
    risk: Risk | null;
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

/** A goal decides where there is one. The report explains the greedy reply, which may be right where samples are not. */
export function riskOfChecked(
  { report, replies }: { report?: Report; replies?: Replies },
  threshold: number,
): Risk | null {
  const risk = report && riskOf(report, threshold);
  const own = risk && { ...risk, message: riskMessage(report, threshold) };
  if (!replies) return own ?? null;
  if (isMet(replies)) return null;
  const { text, reason = "" } = shownReply(replies);
  const isPlain = replies.asked === 1 && reason.startsWith("it does not give");
  if (isPlain && own?.kind === "goal") return own;
  return { kind: "goal", message: goalLine(replies) + (replies.asked === 1 ? ` The reply is ${quoted(text)}.` : "") };
}

/** The command that finds the cause of a warning. It needs a goal, which only some risks imply. */
export function whyCommand({ file, line, report, replies }: Outcome["prompts"][number]): string {
  const place = `culprit why ${shellWord(`${file}:${line}`)}`;
  if (replies) return place;
  return `${place} ${report?.ignores?.format === "json" ? "--assert is-json" : "--expect TEXT"}`;
}

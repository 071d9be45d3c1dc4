import { textAt } from "../../base/range";
import { identityOfQuestion } from "../../method/question";
import { questionOf, whyUnscorable, type FoundPrompt } from "../../prompts/found";
import { quoted } from "../../report/explain";
import { riskLine, riskMessage, riskOf } from "../../report/risk";
import type { Report } from "../../report/schema";
import { markOf } from "./search";
import type { Store } from "./store";

export type Listed = Omit<FoundPrompt, "glyphs">;

/** What the lens, Problems, the side bar and the tests all say of one prompt. */
export interface Verdict {
  readonly line: string;
  /** The same in full. */
  readonly message: string;
  readonly isRisky: boolean;
  /** Whether the reply meets its goal, where that is known. */
  readonly correct?: boolean;
  /** None where it rests on a test or on a cause. */
  readonly report?: Report;
  /** Set where the cause is marked, which has its own entry in Problems. */
  readonly hasCause?: boolean;
}

export type Standing = Verdict | { readonly refusal: string } | { readonly isBusy: boolean };

/** For the prompt on show it is what the panel says, with the part, the reply and the goal that were chosen there. */
export function standingOf(store: Store, prompt: Listed, threshold: number): Standing {
  if (whyUnscorable(prompt)) return { isBusy: false };
  const question = questionOf(prompt);
  const { run, measured, why } = (store.isOnShow(question) && store.shown) || {};
  const ofReport = (report: Report): Verdict => ({
    ...{ line: riskLine(report, threshold), message: riskMessage(report, threshold, prompt.variant), report },
    ...{ isRisky: riskOf(report, threshold) !== null, correct: report.correct },
  });
  if (run?.state === "running") return { isBusy: true };
  if (why && markOf(why, store.world)?.isCause) {
    const line = `Wrong answer: ${quoted(textAt(why.reply, why.parts[why.chosen]))} · cause found`;
    return { line, message: why.search?.result?.headline ?? line, isRisky: true, correct: false, hasCause: true };
  }
  if (measured && !run && !store.stale) return ofReport(measured.report);

  const outcome = store.outcomeOf(question);
  if (!outcome) return { isBusy: store.scoring === identityOfQuestion(question) };
  if ("report" in outcome) return ofReport(outcome.report);
  if ("refusal" in outcome) return outcome;
  const { correct, answer } = outcome.tested;
  const line = `${correct === null ? "Not graded" : correct ? "Right answer" : "Wrong answer"}: ${quoted(answer)}`;
  const message = `${prompt.variant ? `With ${prompt.variant}: ` : ""}${line}.`;
  return { line, message, isRisky: correct === false, correct: correct ?? undefined };
}

/** What a test's tick or cross was given for. */
export interface TestResult {
  readonly identity: string;
  readonly model: string;
  /** None for a file of cases, and for a reply that cannot be graded. */
  readonly correct?: boolean;
}

/** Whether a test's last result still says what the lens does. `prompt` is none where it is gone. */
export function isCurrent(store: Store, result: TestResult, prompt?: Listed): boolean {
  if (!prompt || result.model !== store.model.key || result.identity !== identityOfQuestion(questionOf(prompt)))
    return false;
  const standing = standingOf(store, prompt, 0);
  return result.correct === undefined || !("line" in standing) || standing.correct === result.correct;
}

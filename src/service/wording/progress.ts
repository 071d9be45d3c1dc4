import { excerpt, formatBytes, formatDuration } from "../../base/figures";
import type { DiagnosisStep } from "../../report/vocabulary";
import { costLine } from "../../served/cost";
import type { Progress } from "../api";

/** A shorter wait is over before an estimate of it is any good. */
export const LONG_SECONDS = 10;

const STEP_TEXTS: Readonly<Record<DiagnosisStep, string>> = {
  interactions: "Measuring how the cues interact",
  confirmation: "Sampling answers without each cue",
  binding: "Asking the model to describe both answers",
  uncertainty: "Sampling answers",
  regime: "Probing what the model knows",
  repairs: "Trying edits",
};

export function progressText(progress: Progress): string {
  switch (progress.phase) {
    case "downloading":
      return `Downloading: ${formatBytes(progress.bytes)} of ${formatBytes(progress.total)}`;
    case "loading":
      return `Loading ${progress.model}`;
    case "converting":
      return `Converting the model, once: ${Math.round(100 * progress.share)}%`;
    case "sending":
      return costLine(progress.cost);
    case "note":
      return progress.text;
    case "listing":
      return "Searching for prompts";
    case "answering":
      return progress.output ? `The model answers: ${excerpt(progress.output, 200)}` : "Asking the model";
    case "measuring": {
      const { share, secondsLeft = 0 } = progress;
      const left = secondsLeft >= LONG_SECONDS ? `, about ${formatDuration(secondsLeft)} left` : "";
      return `Measuring spans: ${Math.round(100 * share)}%${left}`;
    }
    case "searching": {
      const { outcome, suspects = [], cost } = progress.soFar;
      const named = suspects.map(({ text }) => `“${excerpt(text, 40)}”`).join(", ");
      const doing = outcome !== "unsure" ? "Trying fixes" : named ? `Suspects: ${named}` : "Searching";
      return `${cost.replies} ${cost.replies === 1 ? "reply" : "replies"} · ${doing}`;
    }
    case "diagnosing":
      return STEP_TEXTS[progress.step];
    case "ablating":
      return `Answering without each instruction: ${Math.round(100 * progress.share)}%`;
    case "improving":
      return `Trying edits of the template: ${Math.round(100 * progress.share)}%`;
    case "blaming":
      return `Comparing with the earlier prompt: ${Math.round(100 * progress.share)}%`;
    case "training":
      return `Training: ${Math.round(100 * progress.share)}%`;
    case "evaluating": {
      const { done, total, failed, secondsPerCase: rate } = progress;
      const parts = [
        `${done} of ${total} cases`,
        failed > 0 && `${failed} failed`,
        rate !== undefined && `${(60 / rate).toFixed(rate > 6 ? 1 : 0)} a minute`,
        rate !== undefined && `${formatDuration(rate * (total - done))} left`,
      ];
      return parts.filter(Boolean).join(" · ");
    }
  }
}

/** The share that is done, where the phase has a known length. */
export function progressShare(progress: Progress): number | undefined {
  if (progress.phase === "downloading") return progress.bytes / progress.total;
  if (progress.phase === "evaluating") return progress.done / Math.max(1, progress.total);
  return "share" in progress ? progress.share : undefined;
}

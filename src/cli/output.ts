import { excerpt, signed } from "../base/figures";
import { printable } from "../base/printable";
import { quoted } from "../report/explain";
import type { Sketch } from "../report/schema";
import { strongestSpans } from "../report/shades";
import type { Progress } from "../service/api";
import { LONG_SECONDS, progressText } from "../service/wording/progress";

const LOG_INTERVAL_MS = 10_000;

/** Escapes, as JSON allows, the control characters that `JSON.stringify` leaves as they are. */
export function printJson(value: unknown): void {
  process.stdout.write(`${printable(JSON.stringify(value, null, 2))}\n`);
}

export function print(...lines: readonly string[]): void {
  process.stdout.write(`${printable(lines.join("\n"))}\n`);
}

export function wantsColour(): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (FORCE_COLOR) return FORCE_COLOR !== "0";
  return process.stdout.isTTY && !NO_COLOR && TERM !== "dumb";
}

function strongestSoFar({ stage }: Sketch): string {
  const span = strongestSpans(stage, 1).at(0);
  return span ? `. Strongest so far: ${signed(span.effect)} for ${quoted(span.text)}` : "";
}

/** Standard error: one line that rewrites itself on a terminal, and a line now and then in a log. */
export class StatusLine {
  private last?: { phase: string; time: number };
  /** Only some reports of progress carry a sketch, so the last one's finding is kept. */
  private finding = "";

  readonly show = (progress: Progress): void => {
    if (progress.phase === "note") return this.note(progress.text);
    if (progress.phase === "sending") {
      const limit = progress.budget === undefined ? "sets a limit" : `allows ${progress.budget}`;
      return this.note(`${progressText(progress)} --budget ${limit}.`);
    }
    if (progress.phase !== "measuring") this.finding = "";
    else if (progress.sketch) this.finding = strongestSoFar(progress.sketch);
    const text = printable(progressText(progress) + this.finding);
    const time = performance.now();
    // A long wait is announced as soon as it is foreseen.
    const isLong = progress.phase === "measuring" && (progress.secondsLeft ?? 0) >= LONG_SECONDS;
    const phase = isLong ? "waiting" : progress.phase;
    if (process.stderr.isTTY) {
      process.stderr.write(`\r\x1b[K${excerpt(text, (process.stderr.columns || 80) - 1)}`);
    } else if (phase !== this.last?.phase || time - this.last.time > LOG_INTERVAL_MS) {
      process.stderr.write(`${text}\n`);
      this.last = { phase, time };
    }
  };

  readonly note = (line: string): void => {
    this.clear();
    process.stderr.write(`${printable(line)}\n`);
  };

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
}

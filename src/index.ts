import { join } from "node:path";
import type { Summary } from "./batch/summary";
import type { DiagnosisStep } from "./method/diagnosis/findings";
import type { Report } from "./method/report";
import { DEFAULT_MAX_TOKENS, STARTER, type Job, type Question, type Settings } from "./service/api";
import { ServiceClient } from "./service/client";

/** What the package exports. Its errors are named `InputError`, `ModelError` or `AbortError`. */

export { parseReport } from "./batch/stored-report";
export type { Job, Question, Report, Settings, Summary };

export interface Batch {
  /** Case files. */
  readonly files: readonly string[];
  /** The run folder. One that was begun is resumed. */
  readonly out: string;
  readonly open?: boolean;
  readonly limit?: number;
  readonly diagnose?: readonly DiagnosisStep[];
}

/** One model in a process of its own. It is fetched if need be, loaded at first use, and kept until `close`. */
export class Culprit {
  private readonly settings: Settings;
  private readonly client = new ServiceClient({ script: join(__dirname, "engine.js"), log: () => {} });

  constructor({ model = STARTER, device = "auto", maxTokens = DEFAULT_MAX_TOKENS, ...rest }: Partial<Settings> = {}) {
    this.settings = { model, device, maxTokens, ...rest };
  }

  /** With `diagnosis: {}` in the question, it diagnoses too. */
  async inspect(asked: string | Question, job?: Job): Promise<Report> {
    const question = typeof asked === "string" ? { prompt: asked } : asked;
    await this.client.call("fetch", this.settings, job);
    return this.client.call("inspect", { settings: this.settings, question }, job);
  }

  async evaluate(batch: Batch, job?: Job): Promise<Summary> {
    await this.client.call("fetch", this.settings, job);
    return this.client.call("evaluate", { ...batch, settings: this.settings }, job);
  }

  /** Cancels what is running. Until this is called, the model's process keeps the program alive. */
  close(): Promise<void> {
    return this.client.stop();
  }
}

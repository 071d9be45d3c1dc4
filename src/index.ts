import { join } from "node:path";
import type { ColumnChoices } from "./batch/cases/fields";
import { modelOfRun } from "./batch/runs/manifest";
import type { Summary } from "./batch/runs/summary";
import type { Question } from "./method/question";
import { isRequest } from "./request/read";
import { isRecord } from "./request/request";
import type { Report } from "./report/schema";
import type { DiagnosisStep } from "./report/vocabulary";
import { DEFAULT_MODEL, modelsOf, type Job, type Settings } from "./service/api";
import { ServiceClient } from "./service/process/client";

/** What the package exports. Its errors are named `InputError`, `ModelError` or `AbortError`. */

export { parseReport } from "./report/schema";
export type { Job, Question, Report, Settings, Summary };

export interface Batch {
  /** Case files. */
  readonly files: readonly string[];
  /** The run folder. One that was begun is resumed. */
  readonly out: string;
  /** Which column holds what, where its name does not say: `{ expected: "answer" }`. */
  readonly columns?: ColumnChoices;
  readonly open?: boolean;
  /** The part of each answer to explain: its name, `whole` or `all`. */
  readonly part?: string;
  readonly limit?: number;
  readonly diagnose?: readonly DiagnosisStep[];
}

/** The body of a request to OpenAI's chat or Responses API or to Anthropic's, and any fields of a question. */
export type ChatBody = Omit<Question, "prompt"> &
  ({ readonly messages: readonly object[] } | { readonly input: unknown }) &
  Readonly<Record<string, unknown>>;

function questionOf(asked: string | Question | ChatBody | readonly object[]): Question {
  if (!isRecord(asked)) return { prompt: asked };
  if (!isRequest(asked)) return asked;
  const { focus, candidates, answer, expected, open, part, orAnyPart, diagnosis } = asked;
  return { prompt: asked, focus, candidates, answer, expected, open, part, orAnyPart, diagnosis };
}

/** One model in a process of its own. It is fetched if need be, loaded at first use, and kept until `close`. */
export class Culprit {
  private readonly settings: Settings;
  private readonly namesModel: boolean;
  private readonly client = new ServiceClient({ script: join(__dirname, "engine.js"), log: () => {} });

  constructor({ model, device = "auto", ...rest }: Partial<Settings> = {}) {
    this.settings = { model: model ?? DEFAULT_MODEL, device, ...rest };
    this.namesModel = model !== undefined;
  }

  /** Takes a text, a chat request, a list of messages, or a question. With `diagnosis: {}` in that, it diagnoses too. */
  async inspect(asked: string | Question | ChatBody | readonly object[], job?: Job): Promise<Report> {
    const question = questionOf(asked);
    await this.fetch(this.settings, job);
    return this.client.call("inspect", { settings: this.settings, question }, job);
  }

  /** Where no model was named, a run folder resumes on the one that it began with. */
  async evaluate(batch: Batch, job?: Job): Promise<Summary> {
    const begun = this.namesModel ? undefined : await modelOfRun(batch.out, Boolean(this.settings.server));
    const settings = { ...this.settings, model: begun ?? this.settings.model };
    await this.fetch(settings, job);
    return (await this.client.call("evaluate", { ...batch, settings }, job)).summary;
  }

  /** Cancels what is running. Until this is called, the model's process keeps the program alive. */
  close(): Promise<void> {
    return this.client.stop();
  }

  private async fetch(settings: Settings, job?: Job): Promise<void> {
    for (const wanted of modelsOf(settings)) await this.client.call("fetch", wanted, job);
  }
}

import { join } from "node:path";
import { goalOf, hasGoal } from "./answers/goals/goal";
import { requireValidGoal } from "./answers/goals/judge";
import { isRecord } from "./base/data";
import { InputError } from "./base/errors";
import type { ColumnChoices } from "./batch/cases/fields";
import { modelOfRun } from "./batch/runs/manifest";
import type { Summary } from "./batch/runs/summary";
import { otherModelNote } from "./calls/replay";
import type { Question } from "./method/question";
import type { Replies } from "./report/replies";
import type { Report } from "./report/schema";
import type { DiagnosisStep } from "./report/vocabulary";
import type { WhyResult } from "./report/why";
import { isRequest } from "./request/read";
import { DEFAULT_MODEL, modelsOf, type Job, type Settings } from "./service/api";
import { ServiceClient } from "./service/process/client";
import type { Place, Resolved } from "./service/resolve";

/** What the package exports. Its errors are named `InputError`, `ModelError` or `AbortError`. */

export { parseReport } from "./report/schema";
export type { Job, Place, Question, Replies, Report, Settings, Summary, WhyResult };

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
  /** Whether each case is only answered and judged. */
  readonly answersOnly?: boolean;
  /** How many replies to sample per case. */
  readonly samples?: number;
  readonly diagnose?: readonly DiagnosisStep[];
}

/** The body of a request to OpenAI's chat or Responses API or to Anthropic's, and any fields of a question. */
export type ChatBody = Omit<Question, "prompt"> &
  ({ readonly messages: readonly object[] } | { readonly input: unknown }) &
  Readonly<Record<string, unknown>>;

/** A text, a list of messages, a chat request, a question, or a question about the prompt at a place in a file. */
export type Asked = string | readonly object[] | ChatBody | Question | (Omit<Question, "prompt"> & Place);

async function read(asked: Asked, job?: Job): Promise<Pick<Resolved, "question" | "logged"> & { place?: Place }> {
  if (!isRecord(asked)) return { question: { prompt: asked } };
  const { focus, candidates, answer, expected, match, avoid, assert, open, part, orAnyPart, diagnosis, ...rest } =
    asked;
  const [own, typed] = [
    { focus, candidates, answer, open, part, orAnyPart, diagnosis },
    goalOf({ expected, match, avoid, assert }),
  ];
  if ("expect" in rest) throw new InputError('A question has no "expect". Give "expected".');
  await requireValidGoal(typed, true);
  if (typeof rest.file !== "string") return { question: isRequest(asked) ? { prompt: rest, ...own, ...typed } : asked };
  const place = rest as object as Place;
  const { question, logged } = await (await import("./service/resolve")).resolvePlace(place, noteTo(job));
  const { prompt, segments, answer: reply, ...goal } = question;
  return {
    question: {
      prompt,
      segments,
      ...own,
      answer: answer ?? reply,
      ...(hasGoal(typed) ? typed : { ...goal, ...typed }),
    },
    logged,
    place: { ...place, call: logged?.call },
  };
}

function noteTo(job?: Job): (text: string) => void {
  return (text) => job?.onProgress?.({ phase: "note", text });
}

/** Naming a server is consent to use it, unless the job wants to be asked. */
function agreed(job?: Job): Job {
  return { ...job, confirm: job?.confirm ?? (() => true) };
}

/** One model in a process of its own. It is fetched if need be, loaded at first use, and kept until `close`. */
export class Culprit {
  private readonly settings: Settings;
  private readonly namesModel: boolean;
  private readonly client = new ServiceClient({ script: join(__dirname, "engine.js"), log: () => {} });

  constructor({ model, device = "auto", ...rest }: Partial<Settings> = {}) {
    this.settings = { model: model ?? DEFAULT_MODEL, device, fetchesCheckers: true, ...rest };
    this.namesModel = model !== undefined;
  }

  /** Gives the model's reply, or `samples` of them, each judged by the question's goal. */
  async ask(asked: Asked, { samples, ...job }: Job & { samples?: number } = {}): Promise<Replies> {
    const { question: given, logged } = await this.read(asked, job);
    // A logged call is asked anew.
    const question = logged ? { ...given, answer: undefined } : given;
    await this.fetch({ ...this.settings, evidence: "off" }, job);
    return this.client.call("ask", { settings: this.settings, question, samples }, agreed(job));
  }

  /** Finds the text that causes a wrong reply, proves it, and offers fixes. */
  async why(asked: Asked, { guide, save, ...job }: Job & { guide?: string; save?: boolean } = {}): Promise<WhyResult> {
    const { question, place } = await this.read(asked, job);
    await this.fetch({ ...this.settings, evidence: "off" }, job);
    if (guide) await this.fetch({ model: guide, device: this.settings.device }, job);
    return this.client.call("why", { settings: this.settings, question, place, guide, save }, agreed(job));
  }

  /** With `diagnosis: {}` in the question, it diagnoses too. */
  async inspect(asked: Asked, job?: Job): Promise<Report> {
    const { question } = await this.read(asked, job);
    await this.fetch(this.settings, job);
    return this.client.call("inspect", { settings: this.settings, question }, agreed(job));
  }

  /** Where no model was named, a run folder resumes on the one that it began with. */
  async evaluate(batch: Batch, job?: Job): Promise<Summary> {
    const begun = this.namesModel ? undefined : await modelOfRun(batch.out, Boolean(this.settings.server));
    const settings = { ...this.settings, model: begun ?? this.settings.model };
    for (const file of begun === undefined && !batch.columns ? batch.files : []) {
      const log = await (await import("./batch/cases/logged")).loggedCases(file);
      for (const model of log?.reading.loggedModels ?? []) this.requireModelFor(model, job);
    }
    await this.fetch(settings, job);
    return (await this.client.call("evaluate", { ...batch, settings }, agreed(job))).summary;
  }

  /** Cancels what is running. Until this is called, the model's process keeps the program alive. */
  close(): Promise<void> {
    return this.client.stop();
  }

  private async read(asked: Asked, job?: Job): ReturnType<typeof read> {
    const resolved = await read(asked, job);
    if (resolved.logged) this.requireModelFor(resolved.logged.model, job);
    return resolved;
  }

  /** A logged reply is never explained on another model in silence. */
  private requireModelFor(logged: string | undefined, job?: Job): void {
    if (!this.namesModel)
      throw new InputError(
        `The logged reply came from ${logged ?? "an unnamed model"}. Give the "model" to replay it on, and its "server".`,
      );
    const note = otherModelNote(logged, this.settings.model);
    if (note) noteTo(job)(note);
  }

  private async fetch(settings: Settings, job?: Job): Promise<void> {
    for (const wanted of modelsOf(settings)) await this.client.call("fetch", wanted, job);
  }
}

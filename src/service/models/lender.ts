import type { Question } from "../../method/question";
import { defaultLimit, type Scorer } from "../../method/scorer";
import { spentLine } from "../../report/server";
import { asWritten } from "../../request/as-written";
import { readRequest } from "../../request/read";
import { asksForReasoning, ownSettings } from "../../request/settings";
import { roughTokens } from "../../served/alignment";
import type { Planned } from "../../served/cost";
import type { Opening, ServedModel } from "../../served/model";
import type { Keeping } from "../../served/reply-cache";
import type { Job, Settings } from "../api";
import { identityOf, requireCheckpoint, type ModelSlot } from "./model-slot";

/** Lends the model that is debugged. `loadMs` is 0 where it was ready. */
export type Lender = <T>(work: (model: Scorer, loadMs: number) => Promise<T>) => Promise<T>;

/** What a run will send to a server, and where it keeps the replies. */
export interface Plan extends Keeping, Pick<Opening, "replays"> {
  readonly prompts: Iterable<Planned> | AsyncIterable<Planned>;
}

/** A diagnosis samples the answer and a probe. Its repairs are a search for the cause, and then proofs. */
const DIAGNOSIS_REPLIES = { sampling: 30, repairs: 400 };

export function planned(
  { prompt, answer, diagnosis, part }: Question,
  { maxTokens }: Pick<Settings, "maxTokens">,
): Planned {
  const request = readRequest(prompt);
  const [text, last] = [JSON.stringify(request), request.messages.at(-1)];
  const repairs = diagnosis && (diagnosis.steps?.includes("repairs") ?? true);
  return {
    length: text.length,
    replyTokens:
      answer === undefined ? (maxTokens ?? request.max_tokens ?? defaultLimit({ isChat: true })) : roughTokens(answer),
    reasons: asksForReasoning(ownSettings(request)) && (maxTokens !== undefined || request.max_tokens === undefined),
    hasTools: request.tools !== undefined,
    hasFields: /json/i.test(text) || Boolean(answer?.includes("{")),
    hasAllParts: part === "all",
    isWhole: request.fields !== undefined && (last?.role !== "assistant" || asWritten(request).api === "messages"),
    replies: (diagnosis ? DIAGNOSIS_REPLIES.sampling : 0) + (repairs ? DIAGNOSIS_REPLIES.repairs : 0),
  };
}

/** A local model must stay the files that it is now. */
export async function lenderFor(settings: Settings, slot: ModelSlot, job: Job, plan: Plan): Promise<Lender> {
  if (settings.server) {
    const model = await openServed(settings, job, plan);
    return (work) => work(model, 0);
  }
  const identity = identityOf(await requireCheckpoint(settings.model));
  return (work) => slot.use({ ...settings, identity }, job, work);
}

const servedFor = new WeakMap<Job, ServedModel>();

/** Says what a job has spent on a server, and what had to change in its requests. */
export function noteSpending(job: Job): void {
  const info = servedFor.get(job)?.info;
  if (info?.server) job.onProgress?.({ phase: "note", text: [...info.notes, spentLine(info.server.spent)].join(" ") });
}

/**
 * The only way to a model behind a server. It probes the server with text of its own, and gives the model only once the
 * estimate fits the budget and the job has agreed to it. The client library loads only for those who use a server.
 */
export async function openServed(
  { server = "", ...settings }: Settings,
  job: Job,
  { prompts, replays, ...keeping }: Plan,
): Promise<ServedModel> {
  const { signal, onProgress, confirm } = job;
  const [{ Connection }, { remoteHostOf }, { ServedModel }] = await Promise.all([
    import("../../served/connection"),
    import("../../served/discovery"),
    import("../../served/model"),
  ]);
  const all: Planned[] = [];
  for await (const prompt of prompts) all.push(prompt);
  const remote = await remoteHostOf({ ...settings, server }, settings.model, signal);
  const isRemote = remote !== undefined;
  const onWait = (text: string): void => onProgress?.({ phase: "note", text });
  const connection = new Connection({ ...settings, server }, { ...keeping, isRemote, onWait });
  const model = await ServedModel.open(
    connection,
    settings.model,
    { signal },
    { scoring: settings.scoring, replays, areWhole: all.every(({ isWhole }) => isWhole) },
  );

  const cost = { host: remote ?? connection.url.host, isRemote, ...model.estimate(all) };
  await connection.agree(cost, confirm);
  servedFor.set(job, model);
  onProgress?.({ phase: "sending", cost, budget: settings.budget });
  return model;
}

import type { Scorer } from "../../method/scorer";
import { readRequest } from "../../request/read";
import type { PromptSource } from "../../request/request";
import type { Cost } from "../../served/cost";
import type { Planned, ServedModel } from "../../served/model";
import type { Keeping } from "../../served/reply-cache";
import type { Job, Settings } from "../api";
import { identityOf, requireCheckpoint, type ModelSlot } from "./model-slot";

/** Lends the model that is debugged. `loadMs` is 0 where it was ready. */
export type Lender = <T>(work: (model: Scorer, loadMs: number) => Promise<T>) => Promise<T>;

/** What a run will send to a server, and where it keeps the replies. */
export interface Plan extends Keeping, Pick<Cost, "sendsMore"> {
  readonly prompts: Iterable<Planned> | AsyncIterable<Planned>;
}

export function planned(source: PromptSource): Planned {
  const request = readRequest(source);
  return { length: JSON.stringify(request).length, hasTools: request.tools !== undefined };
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

/**
 * The only way to a model behind a server. It probes the server with text of its own, and gives the model only once the
 * estimate fits the budget and the job has agreed to it. The client library loads only for those who use a server.
 */
export async function openServed(
  { server = "", ...settings }: Settings,
  { signal, onProgress, confirm }: Job,
  { prompts, sendsMore, ...keeping }: Plan,
): Promise<ServedModel> {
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
  const model = await ServedModel.open(connection, settings.model, { signal });

  const cost = { host: remote ?? connection.url.host, isRemote, sendsMore, ...model.estimate(all) };
  await connection.agree(cost, confirm);
  onProgress?.({ phase: "sending", cost });
  return model;
}

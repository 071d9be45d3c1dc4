import type { GivenReply, Judgement } from "../answers/goals/judge";
import { isInputError, ModelError, RefusedRequest } from "../base/errors";
import type { CandidatePair, LeadRequest } from "../method/lead";
import type { Measured } from "../method/setup";
import { requestOf } from "../request/blocks";
import { editPrompt, type RequestEdit } from "../request/edits";
import type { Prompt } from "../request/prompt";

export interface ReplyRequest {
  readonly prompt: Prompt;
  /** By default the request's own limit, or else the model's. */
  readonly maxTokens?: number;
  /** The number of a sampled reply. A fresh sample is a new number. Without one, the reply is greedy. */
  readonly sample?: number;
  readonly think?: boolean;
  /** A guess at the reply's tokens, which only saves time. */
  readonly draft?: readonly number[];
  /** Asks for the lead too. A local model gets it from the same pass over the prompt. */
  readonly lead?: LeadRequest;
}

export interface Reply extends GivenReply {
  /** Its tokens, as a draft for a similar prompt. */
  readonly ids?: readonly number[];
  readonly pair?: CandidatePair;
  readonly lead?: Measured;
  /** What had to be changed in order to send the request. */
  readonly notes?: readonly string[];
}

/** A model, as a trial sees it. Requests may wait side by side. */
export interface Replier {
  reply(request: ReplyRequest): Promise<Reply>;
}

export interface Trial extends ReplyRequest {
  readonly edits?: readonly RequestEdit[];
  readonly judge: (reply: Reply, prompt: Prompt) => Judgement | Promise<Judgement>;
}

export type Outcome = Reply & Judgement;

/** Asks for one reply to an edited request, and judges it. A failed request throws, and so is never an outcome. */
export async function runTrial(model: Replier, { edits, judge, ...request }: Trial): Promise<Outcome> {
  const prompt = edits ? editPrompt(request.prompt, edits) : request.prompt;
  const reply = await model.reply({ ...request, prompt });
  return { ...reply, ...(await judge(reply, prompt)) };
}

/** Runs the samples from number `first` on, or one greedy reply where there is no `count`. */
export function runSamples(model: Replier, trial: Trial, count?: number, first = 0): Promise<Outcome[]> {
  const numbers = count === undefined ? [undefined] : Array.from({ length: count }, (_, i) => first + i);
  return Promise.all(numbers.map((sample) => runTrial(model, { ...trial, sample })));
}

/** For a `catch`: an edit that makes the prompt unusable, as by outgrowing the context, gives nothing. A failure still throws. */
export function unusable(error: unknown): undefined {
  if (error instanceof RefusedRequest)
    throw new ModelError(`${error.message} Nothing was concluded from that request. A batch resumes.`);
  if (isInputError(error)) return undefined;
  throw error;
}

/** All that a reply depends on. */
export function keyOf({ prompt, maxTokens, sample, think, lead }: ReplyRequest): string {
  return JSON.stringify([requestOf(prompt), maxTokens, sample, think, lead]);
}

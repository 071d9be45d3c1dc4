import { sum } from "../base/arithmetic";
import { SAMPLES } from "../report/vocabulary";

/** About the most that a run sends. */
export interface Cost {
  /** The host that receives the prompts. A server on this machine may pass them on to another. */
  readonly host: string;
  /** Whether the prompts leave this machine. */
  readonly isRemote: boolean;
  readonly requests: number;
  readonly tokens: number;
  /** Set where a diagnosis, work on a template, or the inspection of a failure follows. The figures do not cover that. */
  readonly sendsMore?: boolean;
}

/** In requests, for a run whose prompts leave this machine. */
export const DEFAULT_BUDGET = 2000;
/** In seconds, for one reply. */
export const DEFAULT_TIMEOUT = 300;

/** An inspection measures about this many forms of its prompt. */
const VARIANTS = 25;
const CHARACTERS_PER_TOKEN = 4;
const TEMPLATE_AND_REPLY_TOKENS = 40;

/** One prompt of a run. */
export interface PlannedPrompt {
  /** In characters. */
  readonly length: number;
  /** How many times it is only answered, or whether it is inspected by scoring or by sampling. */
  readonly work: number | "score" | "sample";
}

/** `drawsMany` says whether one request gives all the samples of a prompt. */
export function estimateCost(prompts: readonly PlannedPrompt[], drawsMany: boolean): Pick<Cost, "requests" | "tokens"> {
  const each = { score: 2 * VARIANTS + 10, sample: drawsMany ? 2 * VARIANTS : VARIANTS * SAMPLES };
  const requestsOf = ({ work }: PlannedPrompt): number => (typeof work === "number" ? work : each[work]);
  const tokens = prompts.map((prompt) => {
    const replies = prompt.work === "sample" ? VARIANTS * SAMPLES : requestsOf(prompt);
    return (requestsOf(prompt) * prompt.length) / CHARACTERS_PER_TOKEN + replies * TEMPLATE_AND_REPLY_TOKENS;
  });
  return { requests: sum(prompts.map(requestsOf)), tokens: Number(sum(tokens).toPrecision(2)) };
}

export function costLine({ host, requests, tokens, sendsMore }: Cost): string {
  const [many, long] = [requests, tokens].map((count) => count.toLocaleString("en"));
  return `This sends up to about ${many} ${requests === 1 ? "request" : "requests"}, of ${long} tokens in all, to ${host}.${sendsMore ? " Explaining a failure, a diagnosis and trying edits send more." : ""}`;
}

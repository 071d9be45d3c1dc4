import { sum } from "../base/arithmetic";
import { AGREEMENT_SAMPLES, SAMPLES } from "../report/vocabulary";

export interface Amount {
  readonly requests: number;
  readonly tokens: number;
}

/** About the most that a run sends. */
export interface Cost extends Amount {
  /** The host that receives the prompts. A server on this machine may pass them on to another. */
  readonly host: string;
  /** Whether the prompts leave this machine. */
  readonly isRemote: boolean;
  /** Where a reply that misses its goal is then inspected: the most that each such inspection adds. */
  readonly perFailure?: Amount;
}

/** In requests, for a run whose prompts leave this machine. */
export const DEFAULT_BUDGET = 2000;
/** In seconds, for one reply. */
export const DEFAULT_TIMEOUT = 300;

/** Added to a reply's limit where the model's thoughts count towards it. */
export const ROOM_FOR_THOUGHTS = 2048;

/** An inspection measures about this many forms of its prompt. */
const VARIANTS = 25;
/** So many of a reply's parts are set against another value, with up to six requests each. */
const PARTS = 8;
const FIELD_REQUESTS = 6 * PARTS;
const CHARACTERS_PER_TOKEN = 4;
const TEMPLATE_TOKENS = 20;

/** What the estimate needs to know of one prompt of a run. */
export interface Planned {
  /** In characters. */
  readonly length: number;
  /** The most tokens of a reply: those of a recorded answer, or else the limit. */
  readonly replyTokens: number;
  /** Whether the request tells the model to think, and that limit is not its own. */
  readonly reasons?: boolean;
  readonly hasTools: boolean;
  readonly hasFields: boolean;
  /** Whether every part of the answer is to be explained. */
  readonly hasAllParts?: boolean;
  /** Whether the request says all that is to be sent, so that the server need not be probed in order to answer it. */
  readonly isWhole: boolean;
  readonly isInspected?: boolean | "if it fails";
  /** How many replies are asked for beside any inspection, and how many leads are measured. */
  readonly replies?: number;
  readonly leads?: number;
}

/** What the estimate needs to know of a server. */
export interface Abilities {
  readonly samples: boolean;
  /** Whether one request gives several samples. */
  readonly drawsMany: boolean;
  /** Whether it thinks although it is asked not to. */
  readonly thinks: boolean;
}

/** Gemini gives no more in one request. */
const DRAWS = 8;

export function estimateCost(prompts: readonly Planned[], server: Abilities): Pick<Cost, keyof Amount | "perFailure"> {
  const ifFailing = prompts.filter(({ isInspected }) => isInspected === "if it fails");
  const inspections = ifFailing.map((prompt) => amountOf({ ...prompt, isInspected: true, replies: 0 }, server));
  const combined = (all: readonly Amount[], by: (values: number[]) => number): Amount => ({
    requests: by(all.map(({ requests }) => requests)),
    tokens: Number(by(all.map(({ tokens }) => tokens)).toPrecision(2)),
  });
  const most = (values: number[]): number => values.reduce((a, b) => Math.max(a, b));
  return {
    ...combined(
      prompts.map((prompt) => amountOf(prompt, server)),
      sum,
    ),
    ...(inspections.length > 0 && { perFailure: combined(inspections, most) }),
  };
}

function amountOf(prompt: Planned, { samples, drawsMany, thinks }: Abilities): Amount {
  const { replies = 0, leads = 0, isInspected, hasFields } = prompt;
  const isSampled = samples || prompt.hasTools;
  const measured = leads + (isInspected === true ? VARIANTS * (prompt.hasAllParts && !isSampled ? PARTS : 1) : 0);
  const setUp = isInspected === true ? 10 + AGREEMENT_SAMPLES + (hasFields && !isSampled ? FIELD_REQUESTS : 0) : 0;
  const [each, outputs] = isSampled ? [drawsMany ? Math.ceil(SAMPLES / DRAWS) : SAMPLES, SAMPLES] : [2, 2];
  const requests = replies + setUp + measured * each;
  const thoughts = thinks || prompt.reasons ? ROOM_FOR_THOUGHTS : 0;
  const input = requests * (prompt.length / CHARACTERS_PER_TOKEN + TEMPLATE_TOKENS);
  return { requests, tokens: input + (replies + setUp + measured * outputs) * (prompt.replyTokens + thoughts) };
}

function amountText({ requests, tokens }: Amount): string {
  return `${requests.toLocaleString("en")} ${requests === 1 ? "request" : "requests"}, of ${tokens.toLocaleString("en")} tokens`;
}

export function costLine({ host, perFailure, ...amount }: Cost): string {
  const more = perFailure
    ? ` Each reply that misses its goal is then inspected, with up to ${amountText(perFailure)}.`
    : "";
  return `This sends up to about ${amountText(amount)} in all, to ${host}.${more}`;
}

import type { Spent } from "./server";

/** Replies to one prompt, each judged by a goal. */
export interface Replies {
  /** `met` is null where there is no goal, or it cannot be decided. `reason` is a clause about the reply. */
  readonly replies: readonly { readonly text: string; readonly met: boolean | null; readonly reason?: string }[];
  /** How many of them meet the goal, and how many there are. */
  readonly met: number;
  readonly asked: number;
  /** What the reader should know of how they came about, as sentences. */
  readonly notes?: readonly string[];
  readonly cost?: Spent;
}

/** A goal is met, and an answer is steady, where at least this share of the replies agree. */
export const AGREEING_SHARE = 4 / 5;

/** Null where the verdict hangs on replies that are undecided. */
export function isMet({ replies, met, asked }: Replies): boolean | null {
  const undecided = replies.filter((reply) => reply.met === null).length;
  return met / asked >= AGREEING_SHARE || ((met + undecided) / asked >= AGREEING_SHARE ? null : false);
}

/** The reply that best shows the outcome: the first whose own verdict is the same. */
export function shownReply(all: Replies): Replies["replies"][number] {
  return all.replies.find(({ met }) => met === isMet(all)) ?? all.replies[0];
}

export function goalLine(all: Replies): string {
  const [verdict, { reason }] = [isMet(all), shownReply(all)];
  const head = `The goal is ${verdict ? "met" : verdict === null ? "undecided" : "not met"}`;
  if (all.asked === 1) return `${head}${reason ? `: ${reason}` : ""}.`;
  const counted = `${head}: ${all.met} of ${all.asked} replies meet it`;
  return verdict
    ? `${counted}.`
    : `${counted}, and four in five must. The first that ${verdict === null ? "is undecided" : "fails"}: ${reason}.`;
}

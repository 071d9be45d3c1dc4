import { hasGoal, type Goal } from "../answers/goals/goal";
import { allMet, judgeReply } from "../answers/goals/judge";
import type { ReadingRequest } from "../answers/parts/read-reply";
import type { Replies } from "../report/replies";
import { runSamples, type Replier, type ReplyRequest, type Trial } from "./trial";

export interface Asking extends Pick<ReplyRequest, "prompt" | "maxTokens" | "think">, ReadingRequest {
  readonly goal: Goal;
  /** How many replies to sample. Without it, there is one greedy reply. */
  readonly samples?: number;
  /** A reply that was recorded elsewhere, to judge in place of the model's. */
  readonly answer?: string;
  /** A further condition, which only a person's own command line can give. */
  readonly check?: (reply: string) => Promise<boolean>;
}

export function judgeBy({ goal, check, candidates, part }: Omit<Asking, "prompt">): Trial["judge"] {
  return async (reply, prompt) => {
    const own = await judgeReply(reply, goal, prompt, { candidates, part });
    if (!check) return hasGoal(goal) ? own : { met: undefined };
    return allMet([own, { met: await check(reply.text), reason: "the command failed on it" }]);
  };
}

/** What the model says, and whether that meets the goal. */
export async function ask(model: Replier, asking: Asking): Promise<Replies> {
  const { prompt, maxTokens, think, samples, answer } = asking;
  const trial = { prompt, maxTokens, think, judge: judgeBy(asking) };
  const outcomes = await (answer === undefined
    ? runSamples(model, trial, samples)
    : runSamples({ reply: () => Promise.resolve({ text: answer.trim() }) }, trial));
  const cut = outcomes.some((outcome) => outcome.cut) ? ["A reply was cut off at the limit of tokens."] : [];
  return {
    replies: outcomes.map(({ text, met = null, reason }) => ({ text, met, ...(!met && reason && { reason }) })),
    met: outcomes.filter(({ met }) => met).length,
    asked: outcomes.length,
    notes: [...(outcomes[0].notes ?? []), ...cut],
  };
}

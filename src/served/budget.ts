import { ModelError } from "../base/errors";
import { DEFAULT_BUDGET, type Cost } from "./cost";

export interface Limits {
  /** The most requests that a run may send. By default 2,000 where prompts leave this machine, and otherwise any. */
  readonly budget?: number;
  /** The most tokens that a run may spend. */
  readonly tokenBudget?: number;
  /** Whether the limits hold for all runs of this process together. */
  readonly isBudgetShared?: boolean;
}

/** What counts against the limits. `reserved` is the most tokens that the requests under way may still cost. */
const newAccount = (): Record<"requests" | "tokens" | "reserved", number> => ({ requests: 0, tokens: 0, reserved: 0 });
const SHARED = newAccount();

const RAISE = "--budget, or the setting culprit.budget";

/** Counts every request of one run, retries and probes included, and refuses the one that would pass a limit. */
export class Budget {
  readonly spent = { requests: 0, tokens: 0, cachedTokens: 0 };
  private readonly account: typeof SHARED;

  constructor(
    private readonly limits: Limits,
    private readonly isRemote: boolean,
  ) {
    this.account = limits.isBudgetShared ? SHARED : newAccount();
  }

  /** A budget that the user has set is spent to its end, since a batch resumes. The default one is never begun in vain. */
  requireAffordable({ requests, host }: Cost): void {
    if (this.limits.budget !== undefined || !this.isRemote || requests <= DEFAULT_BUDGET) return;
    const [needed, allowed] = [requests, DEFAULT_BUDGET].map((count) => count.toLocaleString("en"));
    throw new ModelError(
      `This would send up to about ${needed} requests to ${host}, and the default budget is ${allowed}. ` +
        `No prompt was sent. Allow more with ${RAISE}, or run fewer cases.`,
    );
  }

  countRequest(): void {
    const { budget = this.isRemote ? DEFAULT_BUDGET : Infinity } = this.limits;
    if (this.account.requests >= budget) throw exhausted(`The budget of requests is spent, after ${budget}`, RAISE);
    this.spent.requests++;
    this.account.requests++;
  }

  countTokens(all: number, cached: number): void {
    this.spent.tokens += all;
    this.account.tokens += all;
    this.spent.cachedTokens += cached;
  }

  /** Runs a request that may cost `most` tokens. It is not sent unless that many are left. */
  async reserving<T>(most: number, send: () => Promise<T>): Promise<T> {
    if (this.account.tokens + this.account.reserved + most > (this.limits.tokenBudget ?? Infinity))
      throw exhausted(`The budget of tokens is spent: the next request may take ${most} more`, "--token-budget");
    this.account.reserved += most;
    try {
      return await send();
    } finally {
      this.account.reserved -= most;
    }
  }
}

function exhausted(what: string, flag: string): ModelError {
  return new ModelError(`${what}. Raise it with ${flag}. A batch then resumes, and pays nothing twice.`);
}

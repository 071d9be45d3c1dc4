import { createContext, Script, type Context } from "node:vm";
import { isRecord } from "./data";
import { InputError } from "./errors";

const LIMIT_SECONDS = 2;

/** Node can stop a running script, but not a plain call. The script is always this one. */
const CALL = new Script("work()");
/** Made at first use, since most processes that load this match no pattern. */
let context: Context | undefined;

/** Runs work that matches a user's regular expression, which may backtrack for hours and block every other job. */
export function withTimeLimit<T>(pattern: string, work: () => T): T {
  context ??= createContext();
  try {
    return CALL.runInContext(Object.assign(context, { work }), { timeout: 1000 * LIMIT_SECONDS }) as T;
  } catch (error) {
    // This error is made in the script's context, so it is no instance of our Error.
    if (!isRecord(error) || error.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    throw new InputError(
      `Matching ${pattern} took more than ${LIMIT_SECONDS} seconds. Avoid a repeat inside a repeat, such as (a+)+.`,
    );
  }
}

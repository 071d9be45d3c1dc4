import { decoded, recordsIn, stringOf, valueAt } from "../../base/data";
import { isRequest } from "../../request/read";
import { bodyOf, settingsIn } from "../call";
import type { Container } from "./container";

/** A row of promptfoo's results. */
export const promptfoo: Container = (result) => {
  const [raw, provider] = [valueAt(result, "prompt", "raw"), valueAt(result, "provider", "id")];
  if (typeof raw !== "string" || provider === undefined) return undefined;
  const body = isRequest(decoded(raw)) ? bodyOf(raw) : { messages: [{ role: "user", content: raw }] };
  const output = valueAt(result, "response", "output");
  const isCalls = recordsIn(output).some((call) => call.function);
  const call = {
    model: stringOf(provider)?.replace(/^\w+:(?:(?:chat|responses|messages|completion):)?/, ""),
    request: { ...settingsIn(valueAt(result, "provider", "config")), ...body },
    response: isCalls ? { role: "assistant", tool_calls: recordsIn(output) } : output,
  };
  return { calls: [call] };
};

import { unlessInput } from "../base/errors";
import type { Task } from "../method/scorer";
import type { ScoringMode } from "../report/vocabulary";
import type { Body, Connection } from "./connection";
import { spelled, type Reply } from "./reply";

type Fields = Readonly<Record<string, unknown>>;

/** What a server was seen to do, and the fields that make it do so. */
export interface Dialect {
  readonly way: ScoringMode;
  /** For every request. */
  readonly always: Fields;
  /** For a request that ends in a begun reply. */
  readonly continuing?: Fields;
  /** Whether its output repeats the begun reply. */
  readonly echoes?: boolean;
  /** Whether a grammar forces given tokens and leaves its log-probabilities untouched. */
  readonly forces?: boolean;
  /** Whether one request gives several samples. Known only of a server that samples. */
  readonly drawsMany?: boolean;
}

const NO_THINKING = { chat_template_kwargs: { enable_thinking: false }, reasoning_effort: "none" };
const CONTINUING = { continue_final_message: true, add_generation_prompt: false };
const QUESTION = { role: "user", content: "Describe a river in one sentence." };
const UNLIKELY = "zq";
/** A reply that goes on from its own start must rate its next tokens about as it did. */
const SAME_NATS = 0.5;

export function grammarFor(tokens: readonly { id: number }[]): string {
  return `root ::= ${tokens.map(({ id }) => `<[${id}]>`).join(" ")}`;
}

/** A status of 200 proves nothing, so each ability is checked by its result. None of the user's text is sent. */
export async function probe(connection: Connection, model: string, task: Task): Promise<Dialect> {
  const ask = (fields: Fields, begun?: string): Promise<Reply | undefined> => {
    const messages = [QUESTION, ...(begun ? [{ role: "assistant", content: begun }] : [])];
    const body: Body = { model, messages, max_tokens: 8, temperature: 0, logprobs: true, top_logprobs: 5, ...fields };
    return connection.probe(body, task).catch(unlessInput);
  };
  // OpenRouter would otherwise cut the middle out of a long prompt, and change providers between two requests.
  const isRouter = connection.url.host === "openrouter.ai";
  const basic = { model, ...(isRouter && { plugins: [{ id: "context-compression", enabled: false }] }) };
  const quiet = await ask({ ...basic, ...NO_THINKING });
  const free = quiet ?? (await ask(basic));
  const pinned = isRouter && free?.provider && { provider: { order: [free.provider], allow_fallbacks: false } };
  const always = { ...basic, ...(quiet && NO_THINKING), ...pinned };

  const { text = "", tokens = [] } = free?.outputs[0] ?? {};
  // Log-probabilities may cover thoughts that the text omits. Under speculative decoding, only the first is real.
  const isRated =
    spelled(tokens).trim().startsWith(text.trim()) &&
    tokens.every(({ top }) => top.length > 1) &&
    tokens.slice(1).some(({ logProbability }) => logProbability);
  const cut = tokens.findIndex((token, i) => i >= 2 && token.text.startsWith(" ") && /\S$/.test(tokens[i - 1].text));
  const begun = cut < 0 ? "A river is" : spelled(tokens.slice(0, cut));
  for (const continuing of free ? [CONTINUING, {}] : []) {
    const reply = await ask({ ...always, ...continuing, prompt_logprobs: 0, max_tokens: 2 }, begun);
    if (!reply) continue;
    const echoes = reply.outputs[0].text.startsWith(begun);
    if (spelled(reply.given).endsWith(begun)) return { way: "scored", always, continuing, echoes };
    const again = reply.outputs[0].tokens.at(0)?.top.find((token) => token.text === tokens.at(cut)?.text);
    if (!isRated || cut < 0) break;
    if (!again || Math.abs(again.logProbability - Number(tokens[cut].logProbability)) > SAME_NATS) continue;
    const unlikely = await connection.tokenize(model, UNLIKELY, task);
    const forcing = unlikely && (await ask({ ...always, ...continuing, grammar: grammarFor(unlikely) }, begun));
    const forced = forcing?.outputs[0].tokens ?? [];
    const forces = spelled(forced).trim().startsWith(UNLIKELY) && Number(forced[0].logProbability) < -3;
    return { way: "continued", always, continuing, echoes, forces };
  }
  const pair = await ask({ ...always, logprobs: undefined, top_logprobs: undefined, temperature: 1, n: 2 });
  return { way: "sampled", always, drawsMany: pair?.outputs.length === 2 };
}

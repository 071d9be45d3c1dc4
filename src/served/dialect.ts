import type { Fields } from "../base/data";
import { InputError, unlessInput } from "../base/errors";
import type { Task } from "../method/scorer";
import type { ScoringMode } from "../report/vocabulary";
import { NoSuchRoute, type Connection } from "./connection";
import { spelled, type Reply } from "./reply";

/** What a server was seen to do, and the fields that make it do so. */
export interface Dialect {
  readonly way: ScoringMode;
  /** For every request. */
  readonly always: Fields;
  /** These turn thinking off, or as far down as it goes. */
  readonly quiet?: Fields;
  /** For a request that is scored. */
  readonly scoring?: Fields;
  /** For a request that ends in a begun reply. */
  readonly continuing?: Fields;
  /** Whether its output repeats the begun reply. */
  readonly echoes?: boolean;
  /** Whether it rates the tokens with which it goes on from a begun reply. */
  readonly rates?: boolean;
  /** Whether a grammar forces given tokens and leaves its log-probabilities untouched. */
  readonly forces?: boolean;
  /** Whether the user has asked for this way, whatever it costs the server. */
  readonly isChosen?: boolean;
  /** How many samples one request gives. Known only of a server that samples. */
  readonly draws?: number;
  /** Whether it thinks although it is asked not to. */
  readonly thinks?: boolean;
}

const NO_THINKING = { chat_template_kwargs: { enable_thinking: false }, reasoning_effort: "none" };
const CONTINUING = { continue_final_message: true, add_generation_prompt: false };
const QUESTION = { role: "user", content: "Describe a river in one sentence." };
const UNLIKELY = "zq";
/** A reply that goes on from its own start must rate its next tokens about as it did. */
const SAME_NATS = 0.5;

type Ask = (fields: Fields, begun?: string) => Promise<Reply | undefined>;

export function grammarFor(tokens: readonly { id: number }[]): string {
  return `root ::= ${tokens.map(({ id }) => `<[${id}]>`).join(" ")}`;
}

/** For a server that is only asked for replies. OpenRouter would otherwise cut the middle out of a long prompt. */
export function unprobed({ url }: Connection, model: string): Dialect {
  const plugins = url.host === "openrouter.ai" ? [{ id: "context-compression", enabled: false }] : undefined;
  return { way: "sampled", always: { model, plugins } };
}

/** A status of 200 proves nothing, so each ability is checked by its result. None of the user's text is sent. */
export async function probe(
  connection: Connection,
  model: string,
  wanted: ScoringMode | undefined,
  task: Task,
): Promise<Dialect> {
  const { always } = unprobed(connection, model);
  const ask: Ask = (fields, begun) => {
    const messages = [QUESTION, ...(begun ? [{ role: "assistant", content: begun }] : [])];
    const body = { ...always, messages, max_tokens: 8, temperature: 0, logprobs: true, top_logprobs: 5, ...fields };
    // OpenRouter answers 404 where no provider meets the conditions.
    return connection
      .probe(body, task)
      .catch((error: unknown) => (fields.provider && error instanceof NoSuchRoute ? undefined : unlessInput(error)));
  };
  const quietly = await ask(NO_THINKING);
  const [first, quiet] = quietly ? [quietly, NO_THINKING] : [await ask({}), undefined];
  const { free = first, scoring } = first?.provider ? await pinProvider(ask, quiet) : {};
  const found =
    free &&
    wanted !== "sampled" &&
    (await probeScoring((fields, begun) => ask({ ...quiet, ...scoring, ...fields }, begun), free, {
      connection,
      model,
      wanted,
      task,
    }));
  if (found) return { ...found, always, quiet, scoring, isChosen: wanted !== undefined };
  if (wanted && wanted !== "sampled")
    throw new InputError(`${connection.url.host} cannot be used with --scoring ${wanted}. Leave that flag out.`);

  const pair = await ask({ ...quiet, logprobs: undefined, top_logprobs: undefined, temperature: 1, n: 2 });
  const thinks = first?.outputs[0].cut && first.outputs[0].text === "";
  return { way: "sampled", always, quiet, thinks, draws: pair?.outputs.length === 2 ? Infinity : 1 };
}

/** Behind OpenRouter, scores can be compared only if one provider gives them all, and it must be one that has them. */
async function pinProvider(ask: Ask, quiet?: Fields): Promise<{ free?: Reply; scoring?: Fields }> {
  const able = await ask({ provider: { require_parameters: true } });
  if (!able?.provider) return {};
  const slug = able.provider.toLowerCase().replace(/[\s.]+/g, "-");
  const scoring = { provider: { order: [slug], allow_fallbacks: false } };
  const free = await ask({ ...quiet, ...scoring });
  // A slug that is unlike the name cannot be guessed. The measured noise then covers a change of provider.
  return free ? { free, scoring } : { free: able, scoring: { provider: { require_parameters: true } } };
}

async function probeScoring(
  ask: Ask,
  free: Reply,
  { connection, model, wanted, task }: { connection: Connection; model: string; wanted?: ScoringMode; task: Task },
): Promise<Omit<Dialect, "always"> | undefined> {
  const { text, tokens } = free.outputs[0];
  // Some versions of vLLM decode each token alone, which loses SentencePiece's spaces.
  const bare = (written: string): string => written.replace(/\s/g, "");
  // Log-probabilities may cover thoughts that the text omits. Under speculative decoding, only the first is real.
  const isRated =
    spelled(tokens).trim().startsWith(text.trim()) &&
    tokens.every(({ top }) => top.length > 1) &&
    tokens.slice(1).some(({ logProbability }) => logProbability);
  const cut = tokens.findIndex((token, i) => i >= 2 && token.text.startsWith(" ") && /\S$/.test(tokens[i - 1].text));
  const begun = cut < 0 ? "A river is" : spelled(tokens.slice(0, cut));
  for (const continuing of [CONTINUING, {}]) {
    const reply = await ask({ ...continuing, prompt_logprobs: 0, max_tokens: 2 }, begun);
    if (!reply) continue;
    const echoes = reply.outputs[0].text.startsWith(begun);
    const again = reply.outputs[0].tokens.at(0)?.top.find((token) => token.text === tokens.at(cut)?.text);
    const rates =
      isRated &&
      cut >= 0 &&
      again !== undefined &&
      Math.abs(again.logProbability - Number(tokens[cut].logProbability)) <= SAME_NATS;
    if (wanted !== "continued" && bare(spelled(reply.given)).endsWith(bare(begun)))
      return { way: "scored", continuing, echoes, rates };
    if (!isRated || cut < 0 || wanted === "scored") break;
    if (!rates) continue;
    const unlikely = await connection.tokenize(model, UNLIKELY, task);
    const forcing = unlikely && (await ask({ ...continuing, grammar: grammarFor(unlikely) }, begun));
    const forced = forcing?.outputs[0].tokens ?? [];
    const forces = spelled(forced).trim().startsWith(UNLIKELY) && Number(forced[0].logProbability) < -3;
    return { way: "continued", continuing, echoes, rates, forces };
  }
  return undefined;
}

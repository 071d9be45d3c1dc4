import { grade } from "../answers/grading/grade";
import { share } from "../base/arithmetic";
import { digest } from "../base/digest";
import { InputError, RefusedRequest, unlessInput } from "../base/errors";
import type {
  EncodedAnswer,
  EncodedText,
  Draw,
  Fork,
  Generation,
  ModelInfo,
  OutputLimits,
  Sampling,
  Score,
  ScoredTokens,
  Scorer,
  SearchRules,
  Task,
  TokenScore,
} from "../method/scorer";
import { SAMPLES, type ScoringMode } from "../report/vocabulary";
import type { Prompt } from "../request/prompt";
import { Chat } from "./chat";
import { NoSuchRoute, type Connection } from "./connection";
import { estimateCost, type Planned } from "./cost";
import { detours } from "./detours";
import { probe, unprobed } from "./dialect";
import { encodePieces, piecesOf, splitAt, textOf } from "./pieces";
import { servedPrompt, type ServedPrompt } from "./prompt";
import { SAFE_TOKENS, safeRoom, scoreAll, tokensAlong } from "./scoring";

/** No server's context is smaller than a prompt of this many characters. */
const SURELY_FITS = 2000;
/** Text seldom has more, so a server that counts fewer tokens may have cut the prompt. */
const DOUBTFUL_CHARACTERS_PER_TOKEN = 7;
const PADDING = " and so on".repeat(8);
const VALUE_TOKENS = 16;
const SAMPLE_TOKENS = 512;
const LONG_NOTE = `A prompt of over ${SAFE_TOKENS.toLocaleString("en")} tokens can exhaust the memory of a vLLM that scores it, so the answer was continued instead. On a server of your own, --scoring scored insists.`;

export interface Opening {
  readonly scoring?: ScoringMode;
  /** Whether prompts are only answered, each as it was written. */
  readonly replays?: boolean;
  /** Whether every prompt is a whole request, which says itself all that is to be sent. */
  readonly areWhole?: boolean;
}

/** A model behind a server. Its embeddings are out of reach, so spans are deleted. */
export class ServedModel implements Scorer {
  /** In characters: the longest prompt that is known not to be cut. */
  private longestWhole = SURELY_FITS;

  private constructor(
    private readonly id: string,
    private readonly chat: Chat,
    private readonly replays: boolean,
  ) {}

  static async open(
    connection: Connection,
    id: string,
    task: Task,
    { scoring, replays = false, areWhole }: Opening = {},
  ): Promise<ServedModel> {
    const dialect =
      replays && areWhole
        ? unprobed(connection, id)
        : await probe(connection, id, scoring, task).catch((error: unknown) => {
            // A server without chat completions may still have the requests' own API.
            if (error instanceof NoSuchRoute && areWhole) return unprobed(connection, id);
            throw error;
          });
    return new ServedModel(id, new Chat(connection, dialect), replays);
  }

  get info(): ModelInfo {
    const [{ url, changes, budget }, { way }, { id }] = [this.chat.connection, this.chat.dialect, this];
    const server = { way, spent: { ...budget.spent } };
    return {
      id,
      fingerprint: digest([url.host, id, way]),
      device: url.host,
      precision: "served",
      isChat: true,
      notes: [...changes],
      server,
    };
  }

  /** About the most that these prompts take. */
  estimate(prompts: readonly Planned[]): ReturnType<typeof estimateCost> {
    const { way, draws = 1, thinks = false } = this.chat.dialect;
    return estimateCost(prompts, {
      samples: way === "sampled",
      drawsMany: draws > 1,
      thinks,
    });
  }

  encodePrompt(prompt: Prompt): Promise<ServedPrompt> {
    const served = servedPrompt(prompt, this.chat.dialect.way, { replayed: this.replays });
    const isTooLong = served.way === "scored" && !this.replays && safeRoom(this.chat, served) <= 0;
    return Promise.resolve(
      isTooLong && this.chat.dialect.rates
        ? { ...served, way: "continued", notes: [...served.notes, LONG_NOTE] }
        : served,
    );
  }

  encodeCandidate({ separator }: ServedPrompt, text: string): Promise<EncodedAnswer> {
    return Promise.resolve(encodePieces(separator, text));
  }

  countTokens(): Promise<null> {
    return Promise.resolve(null);
  }

  /** A server that cuts a prompt in silence counts no more tokens for a longer one. */
  async requireWhole(prompt: ServedPrompt, { ifDoubtful, ...task }: Task & { ifDoubtful?: boolean }): Promise<void> {
    const { messages } = prompt.chat;
    const { length } = JSON.stringify(messages);
    const counted = this.chat.promptTokens.get(prompt) ?? Infinity;
    // The APIs of OpenAI and Anthropic refuse a prompt that is too long.
    if (
      prompt.native ||
      length <= this.longestWhole ||
      (ifDoubtful && length < DOUBTFUL_CHARACTERS_PER_TOKEN * counted)
    )
      return;
    // The oldest turn is the first to be dropped.
    const oldest = Math.max(
      0,
      messages.findIndex(({ role }) => role !== "system"),
    );
    const padded = messages.with(oldest, { ...messages[oldest], content: messages[oldest].content + PADDING });
    const count = async (sent: typeof messages): Promise<number | undefined> =>
      (await this.chat.ask({ ...prompt, chat: { ...prompt.chat, messages: sent } }, "", { max_tokens: 1 }, task))
        .promptTokens;
    const own = await count(messages);
    const longer = await count(padded).catch(unlessInput);
    if (own && longer && longer - own < PADDING.length / 10)
      throw new InputError(
        `${this.info.device} cuts this prompt to ${own} tokens, so the model never sees all of it. Give the server a longer context, or shorten the prompt.`,
      );
    if (ifDoubtful) this.longestWhole = length;
  }

  async generate(
    prompt: ServedPrompt,
    { maxTokens, begun = [], draw }: OutputLimits & { draw?: Draw },
    task: Task,
  ): Promise<Generation> {
    // A real request that names no temperature has been answered at the server's.
    const temperature = this.replays && prompt.isBody ? prompt.chat.temperature : draw?.temperature;
    const sampling = draw && { temperature, top_p: draw.topP, seed: draw.seed % 2 ** 31 };
    const [{ text, cut }] = await this.chat.answers(
      prompt,
      textOf(begun),
      { max_tokens: maxTokens, ...sampling },
      task,
    );
    const whole = textOf(begun) + text;
    task.onOutput?.(whole.trim());
    return { text: whole.trim(), cut, ...(prompt.resumes && { separator: /^\s*/.exec(whole)?.[0] }) };
  }

  async search(
    prompt: ServedPrompt,
    { maxTokens, accept, mayGrow }: SearchRules,
    task: Task,
  ): Promise<Generation | undefined> {
    if (prompt.way === "sampled") return undefined;
    for await (const { text, cut } of detours(this.chat, prompt, { begun: "", within: Infinity, maxTokens }, task))
      if (accept({ text: text.trim(), cut }) && (mayGrow?.(text.trim()) ?? true)) return { text: text.trim(), cut };
    return undefined;
  }

  fork(
    prompt: ServedPrompt,
    { ids }: EncodedText,
    forks: readonly Fork[],
    task: Task,
  ): Promise<(string | undefined)[]> {
    return Promise.all(
      forks.map(async ({ from, to, judge }) => {
        if (prompt.way === "sampled") return undefined;
        const begun = textOf(ids.slice(0, from));
        for await (const { text, cut } of detours(
          this.chat,
          prompt,
          { begun, within: to - from, maxTokens: VALUE_TOKENS },
          task,
        )) {
          const verdict = judgeAsItGrows(judge, begun, text, !cut);
          if (verdict) return verdict;
        }
        return undefined;
      }),
    );
  }

  async sample(
    prompt: ServedPrompt,
    { count, temperature, topP, seed, maxTokens, begun = [] }: Sampling,
    task: Task,
  ): Promise<string[]> {
    const draw = async (offset: number, n?: number): Promise<string[]> => {
      const fields = { temperature, top_p: topP, seed: (seed + offset) % 2 ** 31, max_tokens: maxTokens, n };
      return (await this.chat.answers(prompt, textOf(begun), fields, task)).map(({ text }) =>
        (textOf(begun) + text).trim(),
      );
    };
    const most = prompt.native ? 1 : (this.chat.dialect.draws ?? count);
    const replies: string[] = [];
    // A server may give fewer than it is asked for, or filter some. The first request shows how many it gives.
    for (
      let [asked, size] = [0, Math.min(most, count)];
      replies.length < count;
      size = Math.min(size, replies.length)
    ) {
      const left = count - replies.length;
      const sizes = Array.from({ length: asked === 0 ? 1 : Math.ceil(left / size) }, (_, i) =>
        Math.min(size, left - i * size),
      );
      replies.push(...(await Promise.all(sizes.map((n) => draw(asked++, n > 1 ? n : undefined)))).flat());
    }
    return replies.slice(0, count);
  }

  async scoreAlong(prompt: ServedPrompt, { ids }: EncodedText, task: Task): Promise<TokenScore[]> {
    const tokens = prompt.way === "sampled" ? [] : await tokensAlong(this.chat, prompt, textOf(ids), task);
    return tokens.flatMap(({ start, end, logProbability }) =>
      logProbability === null ? [] : { from: start, to: end, logProbability },
    );
  }

  async score(prompt: ServedPrompt, candidates: readonly ScoredTokens[], task: Task): Promise<Score[]> {
    if (prompt.way === "scored" && safeRoom(this.chat, prompt) <= 0)
      throw new InputError(
        `A prompt of over ${SAFE_TOKENS} tokens can exhaust the memory of ${this.info.device} if it is scored there. Give --scoring sampled, or on a server of your own, --scoring scored.`,
      );
    if (prompt.way !== "sampled") return scoreAll(this.chat, prompt, candidates.map(splitAt), task);
    // A reply need run no further than twice as far as the candidates, whose ids are characters.
    const reach = Math.max(...candidates.map(({ ids }) => ids.length));
    const maxTokens = Math.min(SAMPLE_TOKENS, 32 * Math.ceil(reach / 64 + 0.5));
    const replies = await this.sample(prompt, { count: SAMPLES, temperature: 1, seed: 1, maxTokens }, task);
    if (replies.every((reply) => reply === ""))
      throw new RefusedRequest(`${this.info.device} gave ${SAMPLES} empty replies, so nothing can be measured.`);
    return candidates.map((candidate) => {
      const isIn =
        candidate.isIn ?? ((reply: string): boolean => grade(reply, [splitAt(candidate)[1].trim()]) === true);
      const given = share(replies, isIn);
      return { share: given, logProbabilities: [Math.log((given * SAMPLES + 0.5) / (SAMPLES + 1))] };
    });
  }
}

function judgeAsItGrows(judge: Fork["judge"], begun: string, text: string, ended: boolean): string | null | undefined {
  let reply = begun;
  for (const piece of piecesOf(text.slice(begun.length))) {
    const verdict = judge((reply += piece).trimStart(), ended && reply === text);
    if (verdict !== undefined) return verdict;
  }
  return undefined;
}

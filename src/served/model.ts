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
} from "../method/scorer";
import { SAMPLES } from "../report/vocabulary";
import type { Prompt } from "../request/prompt";
import type { Budget } from "./budget";
import { Chat, servedPrompt, type ServedPrompt } from "./chat";
import type { Connection } from "./connection";
import { estimateCost, type Cost, type PlannedPrompt } from "./cost";
import { detours } from "./detours";
import { probe } from "./dialect";
import { encodePieces, piecesOf, splitAt, textOf } from "./pieces";
import { scoreByContinuing, scoreForced, scoreGiven } from "./scoring";

/** No server's context is smaller than a prompt of this many characters. */
const SURELY_FITS = 2000;
/** Text seldom has more, so a server that counts fewer tokens may have cut the prompt. */
const DOUBTFUL_CHARACTERS_PER_TOKEN = 7;
const PADDING = " and so on".repeat(8);
const VALUE_TOKENS = 16;
const SAMPLE_TOKENS = 512;

/** What the estimate of a run needs to know of each prompt. */
export interface Planned extends Pick<PlannedPrompt, "length"> {
  readonly hasTools: boolean;
  /** Set where it is only answered, so many times, and not inspected. */
  readonly answers?: number;
}

/** A model behind an OpenAI-compatible server. Its embeddings are out of reach, so spans are deleted. */
export class ServedModel implements Scorer {
  readonly info: ModelInfo;
  /** Until a server is seen to give only one sample per request. */
  private drawsMany: boolean;
  /** In characters: the longest prompt that is known not to be cut. */
  private longestWhole = SURELY_FITS;

  private constructor(
    id: string,
    private readonly chat: Chat,
  ) {
    const [{ host }, { way }] = [chat.connection.url, chat.dialect];
    this.drawsMany = chat.dialect.drawsMany ?? true;
    const fingerprint = digest([host, id, way]);
    this.info = { id, fingerprint, device: host, precision: "served", isChat: true, notes: [], server: { way } };
  }

  static async open(connection: Connection, id: string, task: Task): Promise<ServedModel> {
    return new ServedModel(id, new Chat(connection, await probe(connection, id, task)));
  }

  get spent(): Budget["spent"] {
    return { ...this.chat.connection.budget.spent };
  }

  /** About the most that these prompts take. */
  estimate(prompts: readonly Planned[]): Pick<Cost, "requests" | "tokens"> {
    const { way, drawsMany = false } = this.chat.dialect;
    const planned = prompts.map(({ length, hasTools, answers }): PlannedPrompt => {
      const inspection = way === "sampled" || hasTools ? "sample" : "score";
      return { length, work: answers ?? inspection };
    });
    return estimateCost(planned, drawsMany);
  }

  encodePrompt(prompt: Prompt): Promise<ServedPrompt> {
    return Promise.resolve(servedPrompt(prompt, this.chat.dialect));
  }

  encodeCandidate({ separator }: ServedPrompt, text: string): Promise<EncodedAnswer> {
    return Promise.resolve(encodePieces(separator, text));
  }

  countTokens(): Promise<null> {
    return Promise.resolve(null);
  }

  /** A server that cuts a prompt in silence counts no more tokens for a longer one. */
  async requireWhole(prompt: ServedPrompt, { ifDoubtful, ...task }: Task & { ifDoubtful?: boolean }): Promise<void> {
    const { messages } = prompt.fields;
    const { length } = JSON.stringify(messages);
    const counted = this.chat.promptTokens.get(prompt) ?? Infinity;
    if (length <= this.longestWhole || (ifDoubtful && length < DOUBTFUL_CHARACTERS_PER_TOKEN * counted)) return;
    // The oldest turn is the first to be dropped.
    const oldest = Math.max(
      0,
      messages.findIndex(({ role }) => role !== "system"),
    );
    const padded = messages.with(oldest, { ...messages[oldest], content: messages[oldest].content + PADDING });
    const count = async (sent: typeof messages): Promise<number | undefined> =>
      (await this.chat.ask({ ...prompt, fields: { ...prompt.fields, messages: sent } }, "", { max_tokens: 1 }, task))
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
    const sampling = draw && { temperature: draw.temperature, top_p: draw.topP, seed: draw.seed % 2 ** 31 };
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
    const first = await draw(0, this.drawsMany ? count : undefined);
    if (first.length < count) this.drawsMany = false;
    const rest = Array.from({ length: count - first.length }, (_, i) => draw(first.length + i));
    return [first, ...(await Promise.all(rest))].flat().slice(0, count);
  }

  async score(prompt: ServedPrompt, candidates: readonly ScoredTokens[], task: Task): Promise<Score[]> {
    if (prompt.way !== "sampled") {
      const scoring = prompt.way === "scored" ? scoreGiven : this.chat.dialect.forces ? scoreForced : scoreByContinuing;
      return Promise.all(candidates.map((candidate) => scoring(this.chat, prompt, splitAt(candidate), task)));
    }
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

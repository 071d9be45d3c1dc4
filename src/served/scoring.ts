import { sum } from "../base/arithmetic";
import { ModelError } from "../base/errors";
import type { Range } from "../base/range";
import type { Score, Task } from "../method/scorer";
import { roughTokens, tokensAtEnd } from "./alignment";
import type { Chat } from "./chat";
import { grammarFor } from "./dialect";
import { piecesOf } from "./pieces";
import type { ServedPrompt } from "./prompt";
import type { Output, Token } from "./reply";

/** Requests of one length are equal, so two candidates share the first. */
const STEP_TOKENS = 4;
/** A sentinel says only that a token is less likely than any that could be told. */
const FLOOR = -100;

/**
 * vLLM holds the logits of every token of a prompt that it scores, outside its plan for memory. Prompts of 6,000 tokens
 * have killed a server in that way.
 */
export const SAFE_TOKENS = 2000;

type Split = readonly [context: string, text: string];

/** How many tokens of a reply may safely follow this prompt in a request for `prompt_logprobs`. */
export function safeRoom({ dialect }: Chat, { chat, lead }: ServedPrompt): number {
  return dialect.isChosen
    ? Infinity
    : SAFE_TOKENS - roughTokens(chat.messages.map(({ content }) => content).join(" ") + lead);
}

/** Scores each text after its context, in the cheapest way that the server has and that is safe for it. */
export function scoreAll(chat: Chat, prompt: ServedPrompt, splits: readonly Split[], task: Task): Promise<Score[]> {
  const { way, rates, forces } = chat.dialect;
  const [room, wholes] = [safeRoom(chat, prompt), splits.map((split) => split.join(""))];
  // Only vLLM is at risk from a long reply, and it always rates its tokens.
  const isGiven = wholes.map((whole) => way === "scored" && (!rates || roughTokens(whole) <= room));
  const given = wholes.filter((_, i) => isGiven[i]).sort((a, b) => b.length - a.length);
  const asked = new Map<string, Promise<(Token & Range)[]>>();
  return Promise.all(
    splits.map(async (split, i) => {
      if (!isGiven[i])
        return forces ? scoreForced(chat, prompt, split, task) : scoreByContinuing(chat, prompt, split, task);
      // One request serves all the texts with which its own begins.
      const longest = given.find((whole) => whole.startsWith(wholes[i])) as string;
      asked.set(longest, asked.get(longest) ?? givenTokens(chat, prompt, longest, task));
      const [from, to] = [split[0].length, wholes[i].trimEnd().length];
      const isInside = ({ start, end }: Range): boolean => end > from && (start < to || end === to);
      return scoreOfTokens(((await asked.get(longest)) ?? []).filter(isInside));
    }),
  );
}

/** The tokens of a whole reply, from one request. Nothing where that would take many. */
export async function tokensAlong(
  chat: Chat,
  prompt: ServedPrompt,
  text: string,
  task: Task,
): Promise<(Token & Range)[]> {
  const { way, rates, forces } = chat.dialect;
  if (forces) return tokensAtEnd((await forcedTokens(chat, prompt, ["", text], task)) ?? [], text) ?? [];
  let room = way !== "scored" ? 0 : rates ? safeRoom(chat, prompt) : Infinity;
  const safe = piecesOf(text).filter((piece) => (room -= roughTokens(piece)) >= 0 && way === "scored");
  return safe.length > 0 ? givenTokens(chat, prompt, safe.join(""), task) : [];
}

/** One request, whose prompt ends in the text. */
async function givenTokens(chat: Chat, prompt: ServedPrompt, text: string, task: Task): Promise<(Token & Range)[]> {
  const { given } = await chat.ask(prompt, text, { prompt_logprobs: 0, max_tokens: 1 }, task);
  const tokens = tokensAtEnd(given, text);
  if (!tokens) throw misspelt(chat);
  return tokens;
}

async function scoreForced(chat: Chat, prompt: ServedPrompt, split: Split, task: Task): Promise<Score> {
  const tokens = await forcedTokens(chat, prompt, split, task);
  return tokens ? scoreOfTokens(tokens) : scoreByContinuing(chat, prompt, split, task);
}

/** One request, which forces the very tokens that the server's tokenizer gives the text. */
async function forcedTokens(
  chat: Chat,
  prompt: ServedPrompt,
  [context, text]: Split,
  task: Task,
): Promise<Token[] | undefined> {
  // SentencePiece puts a space before a text's start, which a line break takes up.
  const whole = `\n${prompt.lead}${context}${text}`;
  const all = (await chat.connection.tokenize(String(chat.dialect.always.model), whole, task)) ?? [];
  let [start, bytes] = [all.length, Buffer.byteLength(text)];
  while (start > 0 && bytes > 0) bytes -= Buffer.from(all[--start].piece).length;
  // A token that reaches back into the context is scored with the text.
  const begun = Buffer.from(context).subarray(0, Math.max(0, Buffer.byteLength(context) + bytes));
  if (bytes > 0 || -bytes > Buffer.byteLength(context)) return undefined;
  const fields = { grammar: grammarFor(all.slice(start)), max_tokens: all.length - start, top_logprobs: 1 };
  const [{ text: said, tokens }] = (await chat.rated(prompt, begun.toString(), fields, task)).outputs;
  if (!said.trim().endsWith(text.trim()) || tokens.length === 0) throw misspelt(chat);
  return tokens;
}

/**
 * Lets the model go on from the context, and reads the text's tokens off the likeliest ones at each place. One request
 * serves for as long as the model agrees with the text. A word that is not among them gets the least of them as a bound.
 */
async function scoreByContinuing(chat: Chat, prompt: ServedPrompt, [context, text]: Split, task: Task): Promise<Score> {
  let done = "";
  let ahead: Output["tokens"] = [];
  async function likeliest(): Promise<Output["tokens"][number]["top"]> {
    const length = STEP_TOKENS * Math.ceil((text.length - done.length) / 5 / STEP_TOKENS);
    if (ahead.length === 0)
      ahead = (await chat.rated(prompt, context + done, { max_tokens: length }, task)).outputs[0].tokens;
    // Some servers leave out the end token, and the model may have ended at once.
    return ahead.at(0)?.top ?? [];
  }
  function advance(step: string): void {
    done += step;
    ahead = ahead.at(0)?.text === step ? ahead.slice(1) : [];
  }

  const logProbabilities: number[] = [];
  let isBound = false;
  while (done !== text) {
    const end = done.length + piecesOf(text.slice(done.length))[0].length;
    const least = (await likeliest()).at(-1)?.logProbability ?? Math.log(0.5);
    const word: number[] = [];
    while (done.length < end) {
      // The longest that fits is, nearly always, the one that the tokenizer would take.
      const fitting = (await likeliest()).filter(
        (token) => token.text !== "" && text.startsWith(token.text, done.length),
      );
      const own = fitting.sort((a, b) => b.text.length - a.text.length).at(0);
      // Below that, the word as one token of its own might be likelier than these pieces of it.
      if (!own || sum(word) + own.logProbability < least) break;
      word.push(own.logProbability);
      advance(own.text);
    }
    const isLost = done.length < end;
    if (isLost) advance(text.slice(done.length, end));
    logProbabilities.push(...(isLost ? [least] : word));
    isBound ||= isLost;
  }
  return { logProbabilities, ...(isBound && { isBound }) };
}

function scoreOfTokens(tokens: readonly Token[]): Score {
  const isBound = tokens.some(({ logProbability }) => logProbability === null);
  return { logProbabilities: tokens.map(({ logProbability }) => logProbability ?? FLOOR), ...(isBound && { isBound }) };
}

function misspelt({ connection }: Chat): ModelError {
  return new ModelError(
    `The tokens that ${connection.url.host} has scored do not spell the answer, so their scores cannot be used.`,
  );
}

import type { Task } from "../method/scorer";
import type { Chat } from "./chat";
import type { ServedPrompt } from "./prompt";
import { spelled, type Output } from "./reply";

/** Each costs a request. */
const MOST_DETOURS = 3;
const LOOK_AHEAD = 4;

/**
 * Replies that begin with `begun`, the likeliest first: the greedy one, and then those that take another token at one
 * of the places that `within` characters cover, and go on greedily.
 */
export async function* detours(
  chat: Chat,
  prompt: ServedPrompt,
  { begun, within, maxTokens }: { begun: string; within: number; maxTokens: number },
  task: Task,
): AsyncGenerator<Pick<Output, "text" | "cut">> {
  const [greedy] = (await chat.rated(prompt, begun, { max_tokens: maxTokens }, task)).outputs;
  yield { text: begun + greedy.text, cut: greedy.cut };

  const starts = greedy.tokens.slice(0, LOOK_AHEAD).flatMap(({ text, top }, i) => {
    const before = greedy.tokens.slice(0, i);
    const cost = before.reduce((total, { logProbability }) => total + Number(logProbability), 0);
    const plain = (token: string): string => token.trim().toLowerCase();
    const others = top.filter((token) => /[\p{L}\p{N}]/u.test(token.text) && plain(token.text) !== plain(text));
    return spelled(before).length < within
      ? others.map((token) => ({ text: spelled(before) + token.text, score: cost + token.logProbability }))
      : [];
  });
  for (const { text } of starts.sort((a, b) => b.score - a.score).slice(0, MOST_DETOURS)) {
    const [rest] = (await chat.ask(prompt, begun + text, { max_tokens: maxTokens }, task)).outputs;
    yield { text: begun + text + rest.text, cut: rest.cut };
  }
}

import { z } from "zod";
import { ModelError, RefusedRequest } from "../base/errors";
import { excerpt } from "../base/figures";
import { parse, parseJson } from "../base/parse";
import { callText } from "../request/request";
import { FailedReply } from "./failures";

/** Servers write these in place of a log-probability that they do not have. */
const SENTINEL = -9999;

const Rated = z.object({ token: z.string(), logprob: z.number().nullable() });
const Choice = z.object({
  finish_reason: z.string().nullish(),
  message: z.object({
    content: z.string().nullish(),
    refusal: z.string().nullish(),
    tool_calls: z.array(z.object({ function: z.object({ name: z.string(), arguments: z.string() }) })).nullish(),
  }),
  logprobs: z
    .object({ content: z.array(Rated.extend({ top_logprobs: z.array(Rated).nullish() })).nullish() })
    .nullish(),
});
/** OpenRouter and other gateways report a failure during generation under status 200. */
const Failure = z.object({ message: z.string() }).or(z.string().transform((message) => ({ message })));
const Outcome = z.object({
  error: Failure.nullish(),
  choices: z
    .array(
      z.object({
        finish_reason: z.string().nullish(),
        error: Failure.nullish(),
        message: z.object({ refusal: z.string().nullish().catch(null) }).nullish(),
      }),
    )
    .nullish(),
});
const Completion = z.object({
  choices: z.array(Choice).min(1),
  usage: z.object({ prompt_tokens: z.number().optional(), completion_tokens: z.number().optional() }).nullish(),
  /** vLLM's: per token of the prompt, that token by its id. */
  prompt_logprobs: z
    .array(
      z
        .record(z.string(), z.object({ logprob: z.number().nullable(), decoded_token: z.string().nullish() }))
        .nullable(),
    )
    .nullish(),
  /** OpenRouter's. */
  provider: z.string().optional().catch(undefined),
});

const Token = z.object({ text: z.string(), logProbability: z.number().nullable() });
const Output = z.object({
  text: z.string(),
  cut: z.boolean(),
  /** Each with the likeliest tokens in its place, best first. */
  tokens: z.array(Token.extend({ top: z.array(Token.extend({ logProbability: z.number() })) })),
});

/** What Culprit keeps of a chat completion. */
export const Reply = z.object({
  outputs: z.array(Output).min(1),
  /** The last tokens of the prompt, where the server scores it. */
  given: z.array(Token),
  promptTokens: z.number().optional(),
  outputTokens: z.number().optional(),
  provider: z.string().optional(),
});
export type Reply = z.infer<typeof Reply>;
export type Token = z.infer<typeof Token>;
export type Output = z.infer<typeof Output>;

/** Keeps as many of the prompt's tokens as the `begun` reply could have. */
export function parseReply(body: string, host: string, begun = ""): Reply {
  const unreadable = (problem: string): Error =>
    new ModelError(
      `The reply of ${host} is no chat completion: ${problem}. Check the server's address, which usually ends in /v1.`,
    );
  const value = parseJson(z.unknown(), body, unreadable);
  requireAnswer(parse(Outcome, value, unreadable), host);
  const { choices, usage, prompt_logprobs: given, provider } = parse(Completion, value, unreadable);
  const kept = begun === "" ? [] : (given ?? []).slice(-Buffer.byteLength(begun));
  return {
    outputs: choices.map(outputOf),
    given: kept
      .flatMap((byId) => Object.values(byId ?? {}).slice(0, 1))
      .map(({ decoded_token: token, logprob }) => tokenOf({ token: token ?? "", logprob })),
    promptTokens: usage?.prompt_tokens,
    outputTokens: usage?.completion_tokens,
    provider,
  };
}

/** A reply that broke off or was filtered is no answer, so it must never be graded or cached. */
function requireAnswer({ error, choices }: z.infer<typeof Outcome>, host: string): void {
  const broken = choices?.find((choice) => choice.error ?? /^(?:error|abort)$/.test(choice.finish_reason ?? ""));
  if (error ?? broken) throw new FailedReply((error ?? broken?.error)?.message ?? "its reply ends in an error");
  if (choices?.some(({ finish_reason: reason }) => reason === "content_filter"))
    throw new RefusedRequest(`The content filter of ${host} has blocked the reply.`);
  const refusal = choices?.find(({ message }) => message?.refusal)?.message?.refusal;
  if (refusal) throw new RefusedRequest(`The model at ${host} has refused the request: "${excerpt(refusal, 200)}"`);
}

function outputOf({ message, logprobs, finish_reason: reason }: z.infer<typeof Choice>): Output {
  const calls = (message.tool_calls ?? []).map(({ function: { name, arguments: written } }) =>
    callText({ function: { name, arguments: jsonOrText(written) } }),
  );
  const tokens = (logprobs?.content ?? []).map(({ top_logprobs: rivals, ...own }) => ({
    ...tokenOf(own),
    top: (rivals ?? [])
      .map(tokenOf)
      .flatMap(({ text, logProbability }) => (logProbability === null ? [] : { text, logProbability }))
      .sort((a, b) => b.logProbability - a.logProbability),
  }));
  return {
    text: [message.content ?? message.refusal, ...calls].filter(Boolean).join("\n"),
    cut: reason === "length",
    tokens,
  };
}

function tokenOf({ token, logprob }: z.infer<typeof Rated>): Token {
  return { text: token, logProbability: logprob !== null && logprob > SENTINEL ? logprob : null };
}

function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function spelled(tokens: readonly Token[]): string {
  return tokens.map(({ text }) => text).join("");
}

import { z } from "zod";
import { afterThoughts } from "../answers/formats/thoughts";
import { decoded, fieldsOf, isRecord, recordsIn, stringOf, valueAt, type Fields } from "../base/data";
import { ModelError, RefusedRequest } from "../base/errors";
import { excerpt } from "../base/figures";
import { parse } from "../base/parse";
import { callText } from "../request/request";
import { count, type Api } from "./apis/api";
import { FailedReply, HttpFailure } from "./failures";

/** Servers write these in place of a log-probability that they do not have. */
const SENTINEL = -9999;

const Rated = z.object({ token: z.string(), logprob: z.number().nullable() });
const Choice = z.object({
  finish_reason: z.string().nullish(),
  message: z
    .object({
      content: z.string().nullish(),
      tool_calls: z
        .array(
          z
            .object({ function: z.object({ name: z.string(), arguments: z.string() }) })
            .or(z.object({ custom: z.object({ name: z.string(), input: z.string() }) })),
        )
        .nullish(),
    })
    .nullish(),
  logprobs: z
    .object({ content: z.array(Rated.extend({ top_logprobs: z.array(Rated).nullish() })).nullish() })
    .nullish(),
});
const Completion = z.object({
  choices: z.array(Choice).min(1),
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
  provider: z.string().optional(),
});
export type Reply = z.infer<typeof Reply>;
export type Token = z.infer<typeof Token>;
export type Output = z.infer<typeof Output>;

interface Reading {
  readonly api: Api;
  readonly host: string;
  /** The reply that the request has begun. As many of the prompt's tokens are kept as it could have. */
  readonly begun: string;
  /** Is told the tokens that were paid for, also where the reply is no answer. */
  readonly onUsage: (usage: { input?: number; output?: number; cached?: number }) => void;
}

export function parseReply(body: string, { api, host, begun, onUsage }: Reading): Reply {
  const unreadable = (problem: string): Error =>
    new FailedReply(
      new ModelError(
        `The reply of ${host} is no chat completion: ${problem}. Check the server's address, which usually ends in /v1.`,
      ),
    );
  const [written] = [decoded(body)].flat();
  if (!isRecord(written)) throw unreadable("not valid JSON");
  const completion = fieldsOf(api.read(written));
  const usage = usageOf(completion);
  if (completion.usage ?? !completion.error) onUsage(usage);

  // Of several samples, those that are answers are kept.
  const all = recordsIn(completion.choices);
  const faults = all.map((choice) => faultOf(choice, { host, isBegun: begun !== "" }));
  const answers = all.filter((_, i) => !faults[i]);
  if (completion.error) throw failureOf(completion.error, host);
  if (answers.length === 0 && (completion.choices ?? completion.usage))
    throw (
      faults.at(0) ??
      new FailedReply(new RefusedRequest(`${host} keeps giving no reply to this request. Its filter may block it.`))
    );

  const {
    choices,
    prompt_logprobs: given,
    provider,
  } = parse(Completion, { ...completion, choices: answers }, unreadable);
  const kept = begun === "" ? [] : (given ?? []).slice(-Buffer.byteLength(begun));
  return {
    outputs: choices.map(outputOf),
    given: kept
      .flatMap((byId) => Object.values(byId ?? {}).slice(0, 1))
      .map(({ decoded_token: token, logprob }) => tokenOf({ token: token ?? "", logprob })),
    promptTokens: usage.input,
    provider,
  };
}

function usageOf({ usage, timings }: Fields): Parameters<Reading["onUsage"]>[0] {
  const [input, output, total] = ["prompt", "completion", "total"].map((kind) =>
    count(valueAt(usage, `${kind}_tokens`)),
  );
  const cached =
    valueAt(usage, "prompt_tokens_details", "cached_tokens") ??
    valueAt(usage, "prompt_cache_hit_tokens") ??
    valueAt(timings, "cache_n");
  // Gemini counts thoughts only in the total.
  return { input: input || undefined, output: Math.max(output, total - input), cached: count(cached) };
}

/** OpenRouter and other gateways report a failure during generation under status 200. */
function failureOf(error: unknown, host: string): Error {
  const status = count(valueAt(error, "code"));
  const failure = new HttpFailure(status >= 400 && status < 600 ? status : 502, JSON.stringify({ error }));
  return stringOf(error)
    ? new FailedReply(new ModelError(`${host} keeps failing: ${excerpt(failure.said, 300)}. Try again later.`))
    : failure;
}

/** Why a choice is no answer, if it is none. Such a one is never graded or cached. */
function faultOf(
  { message, error, finish_reason: given }: Fields,
  { host, isBegun }: { host: string; isBegun: boolean },
): Error | undefined {
  const refused = (why: string): Error => new FailedReply(new RefusedRequest(why));
  const { content, refusal, reasoning, reasoning_content: thoughts = reasoning, tool_calls: calls } = fieldsOf(message);
  const [reason, text] = [stringOf(given) ?? "", stringOf(content)?.trim() ?? ""];
  // Gemini ends so each time on some prompts, which is no sign of a failing server.
  if (/malformed/i.test(reason)) return refused(`The model at ${host} keeps writing a malformed tool call.`);
  if (error ?? /^(?:error|abort)$/i.test(reason)) return failureOf(error ?? `its reply ends in "${reason}"`, host);
  if (/content_filter|safety|recitation|prohibited/i.test(reason))
    return refused(`The content filter of ${host} has blocked the reply.`);
  if (stringOf(refusal) ?? reason === "refusal")
    return refused(`The model at ${host} has refused the request: "${excerpt(stringOf(refusal) ?? text, 200)}"`);
  // A reply that is cut off in its thoughts is asked for again, with more room.
  if (reason === "length" || isBegun || recordsIn(calls).length > 0) return undefined;
  if (text === "" ? stringOf(thoughts) : !afterThoughts(text))
    return refused(`The model at ${host} only thought, and gave no answer.`);
  return typeof content === "string"
    ? undefined
    : refused(`${host} keeps giving a reply without text. Its filter may block the request.`);
}

function outputOf({ message, logprobs, finish_reason: reason }: z.infer<typeof Choice>): Output {
  const calls = (message?.tool_calls ?? []).map((call) => {
    const [name, given] =
      "custom" in call ? [call.custom.name, call.custom.input] : [call.function.name, call.function.arguments || "{}"];
    return callText({ function: { name, arguments: decoded(given) } });
  });
  const tokens = (logprobs?.content ?? []).map(({ top_logprobs: rivals, ...own }) => ({
    ...tokenOf(own),
    top: (rivals ?? [])
      .map(tokenOf)
      .flatMap(({ text, logProbability }) => (logProbability === null ? [] : { text, logProbability }))
      .sort((a, b) => b.logProbability - a.logProbability),
  }));
  return {
    text: [message?.content, ...calls].filter(Boolean).join("\n"),
    cut: reason === "length",
    tokens,
  };
}

function tokenOf({ token, logprob }: z.infer<typeof Rated>): Token {
  return { text: token, logProbability: logprob !== null && logprob > SENTINEL ? logprob : null };
}

export function spelled(tokens: readonly Token[]): string {
  return tokens.map(({ text }) => text).join("");
}

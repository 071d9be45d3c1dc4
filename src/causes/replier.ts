import { hashOf } from "../base/random";
import { measureLead, type Asked } from "../method/lead";
import { defaultLimit, SIDE_BY_SIDE, type Draw, type Score, type Scorer, type Task } from "../method/scorer";
import { THINKING_TOKENS } from "../method/thinking";
import type { Prompt } from "../request/prompt";
import { unusable, type Replier, type Reply, type ReplyRequest } from "./trial";

/** Lends a model for one piece of work, so that an inspection never waits for a whole batch. */
export type Borrow = <T>(work: (model: Scorer) => Promise<T>) => Promise<T>;

interface Waiting {
  readonly request: ReplyRequest;
  readonly resolve: (reply: Promise<Reply>) => void;
}

/** Answers requests with a model. Those that arrive together are answered side by side. */
export function replierOf(borrow: Borrow, task: Task): Replier {
  const waiting: Waiting[] = [];
  let queue = Promise.resolve();
  async function answerSome(): Promise<void> {
    const some = waiting.splice(0, SIDE_BY_SIDE);
    if (some.length === 0) return;
    const work = borrow((model) => answerAll(model, some, task));
    // Whatever was not answered fails with the cause.
    await work.catch(() => some.forEach(({ resolve }) => resolve(work as Promise<never>)));
  }
  return {
    reply: (request) =>
      new Promise((resolve) => {
        waiting.push({ request, resolve });
        queue = queue.then(() => new Promise<void>((next) => setImmediate(next))).then(answerSome);
      }),
  };
}

async function answerAll(model: Scorer, some: readonly Waiting[], task: Task): Promise<void> {
  // A server's connection has a queue of its own. A local model serves one call at a time.
  if (model.info.server) return some.forEach(({ request, resolve }) => resolve(answer(model, request, task)));
  const greedy = some.filter(({ request }) => request.sample === undefined).map(({ request }) => request);
  const scores = greedy.length > 1 ? await prefetch(model, greedy, task).catch(unusable) : undefined;
  for (const { request, resolve } of some) {
    task.signal?.throwIfAborted();
    const reply = answer(model, request, task, scores?.[greedy.indexOf(request)]);
    resolve(reply);
    await reply.catch(() => {});
  }
}

async function prefetch(
  model: Scorer,
  requests: readonly ReplyRequest[],
  task: Task,
): Promise<(Score[] | undefined)[]> {
  const wanted = [];
  for (const request of requests) {
    const { encoded, maxTokens } = await encode(model, request);
    wanted.push({ prompt: encoded, maxTokens, draft: request.draft, candidates: request.lead?.pair });
  }
  return (await model.prefetch?.(wanted, task)) ?? [];
}

async function encode(model: Scorer, { prompt: given, maxTokens, think }: ReplyRequest): Promise<Asked> {
  const thinks = think && model.info.thinks;
  const prompt = thinks ? { ...given, thoughts: "" } : given;
  const limit = (maxTokens ?? prompt.max_tokens ?? defaultLimit(model.info)) + (thinks ? THINKING_TOKENS : 0);
  return { model, prompt, encoded: await model.encodePrompt(prompt), maxTokens: limit };
}

async function answer(model: Scorer, request: ReplyRequest, task: Task, scores?: Score[]): Promise<Reply> {
  const asked = await encode(model, request);
  const { sample, draft, lead } = request;
  const draw = sample === undefined ? undefined : drawOf(asked.prompt, sample);
  const given = await model.generate(
    asked.encoded,
    { maxTokens: asked.maxTokens, draw, ...(draft && { draft }) },
    task,
  );
  await model.requireWhole?.(asked.encoded, { ...task, ifDoubtful: true });
  const encoded = { ...asked.encoded, separator: given.separator ?? asked.encoded.separator };
  const measured = lead && (await measureLead({ ...asked, encoded }, lead, { ...task, scores }).catch(unusable));
  const { text, cut, ids } = given;
  return { text, cut, ids, separator: encoded.separator, notes: encoded.notes, ...measured };
}

/** At the request's own temperature, or else at 1, which is what the providers default to. */
function drawOf(prompt: Prompt, sample: number): Draw {
  const setting = (name: string): number | undefined =>
    typeof prompt.fields?.[name] === "number" ? prompt.fields[name] : undefined;
  const [temperature = 1, topP] = [setting("temperature"), setting("top_p")];
  return { temperature, topP, seed: hashOf(`sample ${sample} ${prompt.text}`) };
}

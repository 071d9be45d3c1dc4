import { z } from "zod";
import { namedChoice } from "../answers/grading/choices";
import { grade } from "../answers/grading/grade";
import { mean, sigmoid, sum } from "../base/arithmetic";
import { InputError } from "../base/errors";
import { encodeCandidate } from "../method/candidates";
import { plainMargin, TEMPERATURE, type InspectedPrompt } from "../method/inspected-prompt";
import { setupOf } from "../method/measurers";
import type { Task } from "../method/scorer";
import type { Setup } from "../method/setup";
import type { ProbeResult } from "../report/findings";
import { listedOptions } from "../request/options";
import { makePrompt, type Prompt } from "../request/prompt";
import { lastUserMessage } from "../request/request";
import { isQuestion, sentences } from "../request/sentences";
import { groupByMeaning } from "./uncertainty";

export const PROBE_SAMPLES = 6;

/** Asks whether the model knows the answer when nothing distracts it. */
const Probe = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("choice"), prompt: z.string() }),
  z.object({ kind: z.literal("facts"), pairs: z.array(z.tuple([z.string(), z.string()])).min(1) }),
  z.object({ kind: z.literal("sampled"), prompt: z.string(), passes: z.int().min(1).max(PROBE_SAMPLES).default(4) }),
]);

/** Reads a case's `probe`, or a question that a person has typed. */
export function parseProbe(given: unknown): z.infer<typeof Probe> | string | undefined {
  if (given === undefined || given === null || typeof given === "string") return given?.trim() || undefined;
  const { data } = Probe.safeParse(given);
  if (data) return data;
  throw new InputError(
    'The probe is not understood. Give a question, {"kind": "choice" or "sampled", "prompt"}, or {"kind": "facts", "pairs"}.',
  );
}

/** The last message from its question on, where a context stands before that. */
export function withoutContext({ text, messages }: Prompt): string | undefined {
  const message = lastUserMessage(messages);
  if (!message) return undefined;
  const content = text.slice(message.start, message.end);
  const labelled = [...content.matchAll(/^[ \t]*(?:Question|Q):/gim)].at(-1)?.index;
  const asked = sentences(content, { start: 0, end: content.length }).findLast((sentence) =>
    isQuestion(content, sentence),
  );
  const start = labelled ?? asked?.start;
  const hasContext = start !== undefined && text.slice(0, message.start + start).trim() !== "";
  return hasContext ? content.slice(start) : undefined;
}

/** Null where there is none and none can be built. */
export async function runProbe(
  inspected: InspectedPrompt,
  expected: readonly string[],
  given: unknown,
  task: Task,
): Promise<ProbeResult | null> {
  const { model, answer, alternative, choices } = inspected;
  const parsed = parseProbe(given);
  // Without its instructions, a prompt no longer asks for the field or the sentence.
  const source =
    parsed ?? (["whole", "label"].includes(inspected.part.kind) ? withoutContext(inspected.prompt) : undefined);
  if (source === undefined) return null;
  const isRight = (text: string): boolean => grade(text, expected, inspected) === true;
  const right = choices.find(isRight) ?? expected[0];
  const wrong = [answer, alternative ?? [], choices].flat().find((text) => !isRight(text));
  const probe =
    typeof source === "string"
      ? Probe.parse({ kind: choices.length > 0 ? "choice" : "sampled", prompt: source })
      : source;
  const head = {
    kind: probe.kind,
    prompts: probe.kind === "facts" ? probe.pairs.flat() : [probe.prompt],
    built: !parsed,
  };

  if (probe.kind === "sampled") {
    const prompt = makePrompt(probe.prompt);
    const sampling = {
      count: PROBE_SAMPLES,
      maxTokens: inspected.maxTokens,
      temperature: TEMPERATURE,
      seed: inspected.seed,
    };
    const outputs = await model.sample(await model.encodePrompt(prompt), sampling, task);
    const reading = { choices, options: listedOptions(prompt)?.options ?? [] };
    const mistakes = outputs.map((output) => namedChoice(output, reading) ?? output).filter((text) => !isRight(text));
    const rightCount = PROBE_SAMPLES - mistakes.length;
    const insists = (groupByMeaning(mistakes, inspected).at(0)?.count ?? 0) >= 5;
    return {
      ...head,
      score: rightCount / PROBE_SAMPLES,
      outcome: rightCount >= probe.passes ? "knows" : insists ? "mistaken" : "unsure",
    };
  }

  let score: number;
  if (probe.kind === "facts") {
    const beliefs = [];
    for (const [owner, other] of probe.pairs)
      beliefs.push(sigmoid((await logitOfYes(inspected, owner, task)) - (await logitOfYes(inspected, other, task))));
    score = mean(beliefs);
  } else {
    if (wrong === undefined) return null;
    score = sigmoid(await plainMargin(await asked(inspected, probe.prompt, [right, wrong]), task));
  }
  return { ...head, score, outcome: score > 0.75 ? "knows" : score < 0.25 ? "mistaken" : "unsure" };
}

/** A plain question, set up to score bare answers. */
async function asked({ model }: InspectedPrompt, question: string, answers: readonly string[]): Promise<Setup> {
  const prompt = makePrompt(question);
  const encoded = await model.encodePrompt(prompt);
  const candidates = await Promise.all(answers.map((text) => encodeCandidate(model, encoded, text)));
  return setupOf({ model, prompt, encoded, candidates });
}

/** The log-odds of "Yes" against "No". */
async function logitOfYes(inspected: InspectedPrompt, question: string, task: Task): Promise<number> {
  const { model, encoded, candidates } = await asked(inspected, question, ["Yes", "No"]);
  const [yes, no] = await model.score(encoded, candidates, task);
  return sum(yes.logProbabilities) - sum(no.logProbabilities);
}

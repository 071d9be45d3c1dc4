import { InputError } from "../errors";
import { fold, namedCandidate, normalize } from "./answers";
import type { EncodedPrompt, EncodedText, Generation, LanguageModel, Task } from "./language-model";
import { meanLogProbability } from "./measurements";
import type { Option } from "./options";
import type { AlternativeSource } from "./report";

export interface Candidate extends EncodedText {
  readonly text: string;
}

export interface CandidateRequest {
  /** Two or more are the choices. A single one is set against the answer. */
  readonly candidates?: readonly string[];
  /** An answer recorded elsewhere, to use in place of the model's own. */
  readonly answer?: string;
  readonly open?: boolean;
  readonly maxTokens: number;
}

export interface Selection {
  readonly answer: Candidate;
  readonly alternative?: Candidate & { readonly source: AlternativeSource };
  /** Everything that an output might name. */
  readonly choices: readonly string[];
  /** The greedy output. None where the answer was recorded. */
  readonly generation?: Generation;
  /** Whether the answer is merely the likeliest choice, because the output named none. */
  readonly guessed: boolean;
}

/** Settles the answer and the alternative. The expected answer has no way in, so it cannot leak into a feature. */
export async function selectCandidates(
  model: LanguageModel,
  prompt: EncodedPrompt,
  options: readonly Option[],
  request: CandidateRequest,
  task: Task,
): Promise<Selection> {
  const encode = (text: string): Promise<Candidate> => encodeCandidate(model, prompt, text);
  const given = await Promise.all((request.candidates ?? []).map(encode));
  refuseEqual(given);
  const choices = given.length > 0 ? given : distinct(await Promise.all(options.map(({ text }) => encode(text))));
  const nameable = given.length === 1 ? [...options, ...given] : choices;
  const texts = nameable.map(({ text }) => text);

  const generation = request.answer === undefined ? await model.generate(prompt, request.maxTokens, task) : undefined;
  const output = generation?.text ?? request.answer?.trim() ?? "";
  const likeliest = async (among: readonly Candidate[]): Promise<Candidate> => {
    if (among.length === 1) return among[0];
    const scores = (await model.score(prompt, [[]], among, task))[0].map(meanLogProbability);
    return among[scores.indexOf(Math.max(...scores))];
  };

  let answer: Candidate;
  let guessed = false;
  if (choices.length >= 2) {
    const named = namedCandidate(output, texts, options);
    guessed = named === undefined && generation !== undefined;
    answer = guessed ? await likeliest(choices) : await encode(named ?? output);
  } else if (output === "" && generation) {
    throw new InputError(
      "The model's output for this prompt is empty, so there is no answer to explain. " +
        "Give two candidates or a recorded answer, or end the prompt with a question.",
    );
  } else {
    answer = await encode((options.length > 0 && namedCandidate(output, texts, options)) || output);
  }

  const selection = { answer, choices: texts, generation, guessed };
  if (request.open) return selection;
  if (given.length === 1) refuseEqual([answer, given[0]]);

  const others = choices.filter((choice) => !same(choice, answer));
  if (others.length > 0) {
    const source = given.length > 0 ? "candidates" : "options";
    return { ...selection, alternative: { ...(await likeliest(others)), source } };
  }
  const differs = (text: string): boolean => text !== "" && normalize(text) !== normalize(answer.text);
  const runnerUp = await model.search(prompt, request.maxTokens, differs, task);
  const alternative = runnerUp && (await encode(runnerUp.text));
  if (!alternative || same(alternative, answer)) return selection;
  return { ...selection, alternative: { ...alternative, source: "runner-up" } };
}

export async function encodeCandidate(model: LanguageModel, prompt: EncodedPrompt, raw: string): Promise<Candidate> {
  const text = raw.trim();
  const encoded = text === "" ? undefined : await model.encodeCandidate(prompt, text);
  if (!encoded?.ids.length) throw new InputError("A candidate or recorded answer is empty. Give it some text.");
  return { text, ...encoded };
}

function same(a: Candidate, b: Candidate): boolean {
  return fold(a.text) === fold(b.text) || a.ids.join() === b.ids.join();
}

function distinct(candidates: readonly Candidate[]): Candidate[] {
  return candidates.filter((candidate, i) => candidates.findIndex((other) => same(other, candidate)) === i);
}

function refuseEqual(candidates: readonly Candidate[]): void {
  for (const [i, candidate] of candidates.entries()) {
    const twin = candidates.slice(0, i).find((other) => same(other, candidate));
    if (!twin) continue;
    const reason = fold(twin.text) === fold(candidate.text) ? "are equal" : "are equal in this model's tokens";
    throw new InputError(
      `The candidates "${twin.text}" and "${candidate.text}" ${reason}, so no word can favour one of them. ` +
        "Give an alternative that differs from the answer.",
    );
  }
}

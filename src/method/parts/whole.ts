import { choicesMentioned, namedChoice } from "../../answers/grading/choices";
import { sameWording } from "../../answers/grading/terms";
import type { AnswerContext } from "../../answers/parts/split";
import { isBare } from "../../request/sentences";
import { fold } from "../../request/words";
import { encodeCandidate, equalCandidates, likeliest, sameTokens, type Candidate } from "../candidates";
import type { EncodedPrompt, Scorer, SearchRules, Task } from "../scorer";
import { contestsFor, FIGURE, type Contest } from "./contests";
import { place, rangePart, type Answer } from "./placed";

/** An answer that is explained whole, as in the paper. */

/** Ample for a bare answer, whatever the limit of a reply. */
const BARE_TOKENS = 32;

/** The choice that an output names. Where it names none and `guesses` is set, the likeliest that it does not deny. */
export async function wholeAnswer(
  model: Scorer,
  prompt: EncodedPrompt,
  { output, guesses }: { output: string; guesses: boolean },
  context: AnswerContext,
  task: Task,
): Promise<{ text: string; guessed: boolean }> {
  const { menu, given } = context;
  const named = given.length === 1 && menu.options.length === 0 ? undefined : namedChoice(output, menu);
  if (named !== undefined || !guesses || given.length === 1 || menu.choices.length < 2)
    return { text: named ?? output, guessed: false };
  const denied = choicesMentioned(output, menu.choices).flatMap(({ denied, choice }) => (denied ? choice : []));
  const choices = await choicesOf(model, prompt, context);
  const left = choices.filter(({ text }) => !denied.includes(text));
  return { text: (await likeliest(model, prompt, left.length > 0 ? left : choices, task)).text, guessed: true };
}

/** The likeliest other choice, or else the model's runner-up. */
export async function wholeAlternative(
  model: Scorer,
  prompt: EncodedPrompt,
  whole: Answer,
  { maxTokens, isAsked }: { maxTokens: number; isAsked: boolean },
  task: Task,
): Promise<Contest["alternative"]> {
  const { text, context } = whole;
  const answer = await encodeCandidate(model, prompt, text);
  const choices = await choicesOf(model, prompt, context);
  const [only] = choices;
  if (context.given.length === 1 && (fold(only.text) === fold(text) || sameTokens(only, answer)))
    throw equalCandidates(answer, only);
  const others = choices.filter((choice) => !sameTokens(choice, answer));
  if (others.length > 0) {
    const source = context.given.length > 0 ? "candidates" : "options";
    return { value: (await likeliest(model, prompt, others, task)).text, source };
  }

  const differs = (output: string): boolean => output !== "" && !sameWording(output, text);
  // Left to itself, a chat model's runner-up to a word is the same word in a sentence, or the start of an essay.
  const staysBare = model.info.isChat && !isAsked && isBare(text);
  const rules: SearchRules = staysBare
    ? { maxTokens: Math.min(maxTokens, BARE_TOKENS), accept: (output) => differs(output.text), mayGrow: isBare }
    : { maxTokens, accept: (output) => differs(output.text) };
  const runnerUp = await model.search(prompt, rules, task);
  if (!runnerUp && staysBare && FIGURE.test(text)) {
    // A model that would only answer in sentences still has another number in that place.
    const figure = place(rangePart({ start: 0, end: text.length }, whole, "1"), whole);
    return (await contestsFor(model, prompt, [figure], task))[0].alternative;
  }
  if (!runnerUp || sameTokens(await encodeCandidate(model, prompt, runnerUp.text), answer)) return undefined;
  return { value: runnerUp.text, source: "runner-up" };
}

/** Options that the tokenizer cannot tell apart count once. Candidates of that kind are refused. */
async function choicesOf(model: Scorer, prompt: EncodedPrompt, { given, menu }: AnswerContext): Promise<Candidate[]> {
  const all = await Promise.all(
    (given.length > 0 ? given : menu.choices).map((text) => encodeCandidate(model, prompt, text)),
  );
  return all.filter((candidate) => {
    const twin = all.find((other) => sameTokens(other, candidate)) ?? candidate;
    if (twin !== candidate && given.length > 0) throw equalCandidates(twin, candidate);
    return twin === candidate;
  });
}

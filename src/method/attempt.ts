import { marginOf, type Candidate } from "./candidates";
import { expectsText, grade } from "../answers/grading/grade";
import { expectedChoice } from "../answers/grading/text";
import { label, type Expectation } from "./labelling";
import { contestsFor } from "./parts/contests";
import { expectedOfChosen, expectedOfField, gradePart } from "../answers/parts/expected";
import { menuOf, place, type PlacedPart } from "./parts/placed";
import { candidatesFor } from "./parts/rivals";
import { readAnswer, type AnswerRequest, type SettledAnswer } from "./parts/settle";
import { wholeAlternative } from "./parts/whole";
import type { Prompt } from "../request/prompt";
import type { EncodedPrompt, Score, Scorer, Task } from "./scorer";

/** A labelled question, answered and graded as an inspection would do it, with no span measured. */
export interface Attempt {
  readonly encoded: EncodedPrompt;
  readonly read: SettledAnswer;
  /** Null where the grader cannot decide. */
  readonly correct: boolean | null;
}

export type Labelled = AnswerRequest & Omit<Expectation, "text">;

/** A candidate, and the field whose value it gives, if it is one. It holds only plain data, so it can be stored. */
type Side = Omit<Candidate, "isIn"> & { readonly field?: string };

/** The start of a right reply, and that of a wrong one. */
export type CandidatePair = readonly [right: Side, wrong: Side];

export async function attempt(model: Scorer, prompt: Prompt, request: Labelled, task: Task): Promise<Attempt> {
  const asGiven = await model.encodePrompt(prompt);
  const read = await readAnswer(model, prompt, asGiven, { ...request, guesses: false }, task);
  const { correct = null } = label({}, read, { ...request, text: prompt.text }).report;
  return { encoded: { ...asGiven, separator: read.answer.separator ?? asGiven.separator }, read, correct };
}

/**
 * Of a wrong answer, the first wrong part against what it should be. Of a right one, a graded part against its
 * alternative. Nothing where one side has no text, as when a pattern is expected.
 */
export async function candidatePairOf(
  model: Scorer,
  { encoded, read, correct }: Attempt,
  { expected, match, maxTokens }: Labelled,
  task: Task,
): Promise<CandidatePair | undefined> {
  if (correct === null || (!correct && !expectsText(match))) return undefined;
  const { answer, contests, chosen } = read;
  const named = contests.map(({ part }) => ({ part, wanted: expectedOfField(part, expected) }));
  const { part: shown } = contests[chosen];
  const graded = [
    ...named.filter(({ part }) => part.field),
    ...(shown.kind === "sentence" ? [] : [{ part: shown, wanted: expectedOfChosen(shown, expected) }]),
  ].filter(({ wanted }) => wanted.length > 0);
  const decisive = graded.find(
    ({ part, wanted }) => gradePart(part, part.value, wanted, { ...menuOf(part), match }) === correct,
  );
  const whole = place({ kind: "whole", name: "1", start: 0, end: answer.text.length, value: answer.text }, answer);
  const { part, wanted } = decisive ?? { part: whole, wanted: expected };

  const alternativeTo = async (own: PlacedPart): Promise<string | undefined> =>
    own.kind === "whole"
      ? (await wholeAlternative(model, encoded, answer, { maxTokens, isAsked: false }, task))?.value
      : (await contestsFor(model, encoded, [own], task))[0].alternative?.value;
  /** A reply that names no option is no rival to one, so the likeliest wrong option stands in for it. */
  async function wrongSide(): Promise<string | undefined> {
    const { menu } = answer.context;
    const option = part.kind === "whole" && menu.choices.length >= 2 ? expectedChoice(wanted[0], menu) : undefined;
    if (option === undefined || menu.choices.includes(part.value)) return part.value;
    return (await wholeAlternative(model, encoded, { ...answer, text: option }, { maxTokens, isAsked: false }, task))
      ?.value;
  }
  const [right, wrong] = correct ? [part.value, await alternativeTo(part)] : [wanted[0], await wrongSide()];
  if (wrong === undefined) return undefined;
  const [first, second] = await candidatesFor(model, encoded, part, [right, wrong]);
  const field = part.field && part.name;
  return [
    { ...first, field },
    { ...second, field },
  ];
}

/** The margin of the right reply over the wrong one. Where a server only samples, the grader says which a sample gives. */
export async function leadOf(
  model: Scorer,
  { encoded, read }: Attempt,
  duel: CandidatePair,
  { scores, ...task }: Task & { scores?: readonly Score[] },
): Promise<number> {
  const candidates = duel.map((side): Candidate => {
    const expected = side.field === undefined ? side.text : JSON.stringify({ [side.field]: side.text });
    return { ...side, isIn: (reply) => grade(reply, [expected], read.answer.context.menu) === true };
  });
  return marginOf(candidates, scores ?? (await model.score(encoded, candidates, task)));
}

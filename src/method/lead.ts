import { rightAnswers, type Goal } from "../answers/goals/goal";
import { grade } from "../answers/grading/grade";
import { expectedChoice } from "../answers/grading/text";
import { expectedOfChosen, expectedOfField, gradePart } from "../answers/parts/expected";
import { answerContextOf, wholePart, type ReadingRequest } from "../answers/parts/read-reply";
import type { Prompt } from "../request/prompt";
import type { Candidate } from "./candidates";
import { label } from "./labelling";
import { measurerOf } from "./measurers";
import { contestsFor } from "./parts/contests";
import { menuOf, place, type PlacedPart } from "./parts/placed";
import { candidatesFor } from "./parts/rivals";
import { readAnswer } from "./parts/settle";
import { wholeAlternative } from "./parts/whole";
import type { EncodedPrompt, Score, Scorer, Task } from "./scorer";
import type { Measured } from "./setup";

/** The lead is the margin of a right reply over a wrong one. It moves under an edit even where the reply does not. */

/** A candidate as plain data, so that it can be stored, with the field whose value it gives. */
type Side = Omit<Candidate, "isIn"> & { readonly field?: string };

/** The start of a right reply, and that of a wrong one. */
export type CandidatePair = readonly [right: Side, wrong: Side];

export interface LeadRequest extends ReadingRequest {
  readonly goal: Goal;
  /** The pair to score. Without one, it is chosen from the model's own reply. */
  readonly pair?: CandidatePair;
}

export interface Asked {
  readonly model: Scorer;
  readonly prompt: Prompt;
  readonly encoded: EncodedPrompt;
  readonly maxTokens: number;
}

/** Gives nothing where one side has no text, as when a pattern is expected. `scores` are the pair's, if they are known. */
export async function measureLead(
  asked: Asked,
  request: LeadRequest,
  { scores, ...task }: Task & { scores?: readonly Score[] },
): Promise<{ pair: CandidatePair; lead: Measured } | undefined> {
  const { model, prompt, encoded } = asked;
  const pair = request.pair ?? (await choosePair(asked, request, task));
  if (!pair) return undefined;
  const { menu } = answerContextOf(prompt, encoded, request);
  const candidates = pair.map((side): Candidate => {
    const expected = side.field === undefined ? side.text : JSON.stringify({ [side.field]: side.text });
    return { ...side, isIn: (reply) => grade(reply, [expected], menu) === true };
  });
  const scored = scores ?? (await model.score(encoded, candidates, task));
  return { pair, lead: measurerOf(encoded).read({ candidates }, scored) };
}

/** Of a wrong answer, the first wrong part against what it should be. Of a right one, a graded part against its alternative. */
async function choosePair(
  { model, prompt, encoded, maxTokens }: Asked,
  { goal, ...reading }: LeadRequest,
  task: Task,
): Promise<CandidatePair | undefined> {
  const read = await readAnswer(
    model,
    prompt,
    encoded,
    { ...reading, maxTokens, orAnyPart: true, guesses: false },
    task,
  );
  const [{ correct }, expected] = [await label(read, goal, prompt, reading.part), rightAnswers(goal)];
  if (correct === undefined || (!correct && expected.length === 0)) return undefined;
  const { answer, contests, chosen } = read;
  const { part: shown } = contests[chosen];
  const graded = [
    ...contests.flatMap(({ part }) => (part.field ? { part, wanted: expectedOfField(part, expected) } : [])),
    ...(shown.kind === "sentence" ? [] : [{ part: shown, wanted: expectedOfChosen(shown, expected) }]),
  ].filter(({ wanted }) => wanted.length > 0);
  const decisive = graded.find(
    ({ part, wanted }) => gradePart(part, part.value, wanted, { ...menuOf(part), match: goal.match }) === correct,
  );
  const { part, wanted } = decisive ?? { part: place(wholePart(answer.text), answer), wanted: expected };

  const otherThan = async (text: string): Promise<string | undefined> =>
    (await wholeAlternative(model, encoded, { ...answer, text }, { maxTokens, isAsked: false }, task))?.value;
  const alternativeTo = async (own: PlacedPart): Promise<string | undefined> =>
    own.kind === "whole"
      ? otherThan(answer.text)
      : (await contestsFor(model, encoded, [own], task))[0].alternative?.value;
  // A reply that names no option is no rival to one, so the likeliest wrong option stands in for it.
  const { menu } = answer.context;
  const isOffList = !correct && part.kind === "whole" && menu.choices.length >= 2 && !menu.choices.includes(part.value);
  const option = isOffList ? expectedChoice(wanted[0], menu) : undefined;
  const wrong = correct ? await alternativeTo(part) : option === undefined ? part.value : await otherThan(option);
  if (wrong === undefined || (!correct && wrong === wanted[0])) return undefined;
  const sides = await candidatesFor(model, encoded, part, [correct ? part.value : wanted[0], wrong]);
  const [first, second] = sides.map(({ text, ids, unknown, from, summed }) => {
    return { text, ids, unknown, from, summed, field: part.field && part.name };
  });
  return [first, second];
}

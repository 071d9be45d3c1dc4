import type { Menu } from "../answers/grading/choices";
import { sameMeaning } from "../answers/grading/grade";
import { share, sum } from "../base/arithmetic";
import { sampled, type InspectedPrompt } from "../method/inspected-prompt";
import type { Task } from "../method/scorer";
import type { Uncertainty } from "../report/findings";

const SAMPLES = 10;

/** What the model says to the unchanged prompt, each output as the choice that it names. */
export function sampleAnswers(inspected: InspectedPrompt, task: Task): Promise<string[]> {
  const { model, encoded, maxTokens } = inspected;
  return sampled(inspected, { count: SAMPLES, maxTokens }, (sampling) => model.sample(encoded, sampling, task));
}

export function uncertaintyOf(samples: readonly string[], answer: string, inspected: Menu): Uncertainty {
  const groups = groupByMeaning(samples, inspected);
  return {
    groups,
    agreement: share(samples, (text) => sameMeaning(text, answer, inspected)),
    entropy: sum(groups.map(({ count }) => (count / samples.length) * Math.log(samples.length / count))),
  };
}

/** Each answer joins the first group whose first member means the same. */
export function groupByMeaning(answers: readonly string[], inspected: Menu): Uncertainty["groups"] {
  const groups: { text: string; count: number }[] = [];
  for (const text of answers) {
    const group = groups.find((other) => sameMeaning(other.text, text, inspected));
    if (group) group.count++;
    else groups.push({ text, count: 1 });
  }
  return groups.sort((a, b) => b.count - a.count);
}

import { share } from "../base/arithmetic";
import { TEMPERATURE, type InspectedPrompt } from "../method/inspected-prompt";
import type { Task } from "../method/scorer";
import type { Binding } from "../report/findings";
import type { Span } from "../report/schema";
import { makePrompt } from "../request/prompt";
import { foldedWords, keywordsOf, negations } from "../request/words";

const TEMPLATES = [
  (name: string): string => `Describe ${name} in one sentence.`,
  (name: string): string => `What is ${name} known for?`,
  (name: string): string => `Write a short fact about ${name}.`,
  (name: string): string => `Tell me about ${name}.`,
];
const SAMPLING = { count: 5, maxTokens: 32, temperature: TEMPERATURE, topP: 0.95 };

/** Whether the model, asked about each candidate with no context, brings up the keyword behind its answer. */
export async function measureBinding(inspected: InspectedPrompt, task: Task): Promise<Binding | null> {
  const { answer, alternative, report } = inspected;
  const keywords = alternative && keywordsBehind(report.stages[0].spans, [answer, alternative]);
  return keywords ? bindingOf(inspected, [answer, alternative], keywords, task) : null;
}

/** Of the span which does most for the answer, among those with a word that is no filler, no negation and no part of a name. */
export function keywordsBehind(spans: readonly Span[], names: readonly string[]): string[] | undefined {
  const named = new Set(names.flatMap(foldedWords));
  return spans
    .filter(({ effect }) => effect !== null && effect > 0)
    .sort((a, b) => (b.effect ?? 0) - (a.effect ?? 0))
    .map(({ text }) => keywordsOf(text).filter((word) => !named.has(word) && negations(word).length === 0))
    .find(({ length }) => length > 0);
}

export async function bindingOf(
  { model, seed }: Pick<InspectedPrompt, "model" | "seed">,
  names: readonly string[],
  keywords: readonly string[],
  { signal, onProgress }: Task,
): Promise<Binding> {
  const rates = [];
  for (const name of names) {
    const descriptions: string[] = [];
    for (const [t, template] of TEMPLATES.entries()) {
      const prompt = await model.encodePrompt(makePrompt(template(name)));
      descriptions.push(...(await model.sample(prompt, { ...SAMPLING, seed: seed + t }, { signal })));
      onProgress?.((rates.length + (t + 1) / TEMPLATES.length) / names.length);
    }
    rates.push(share(descriptions, (text) => foldedWords(text).some((word) => keywords.includes(word))));
  }
  const [answer, alternative] = rates;
  return { keyword: keywords.join(" "), answer, alternative, difference: answer - alternative };
}

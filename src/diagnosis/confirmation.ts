import { sameMeaning } from "../answers/grading/grade";
import { sampled, sampleWithout, type GatedPrompt } from "../method/inspected-prompt";
import type { Task } from "../method/scorer";
import { tokensOf } from "../method/spans";
import { effectOf, strongestCues } from "../report/effects";
import type { Confirmation, Interactions } from "../report/findings";
import { matching, type Stretch } from "./controls";

const SAMPLING = { count: 10, maxTokens: 20 };
const FIFTHS = 5;

/** Whether effects on scores show in what the model really says. It takes the closest contest, or the two strongest cues. */
export async function confirm(
  inspected: GatedPrompt,
  interactions: Interactions,
  { signal, onProgress }: Task,
): Promise<Confirmation | null> {
  const { encoded, answer, alternative } = inspected;
  if (interactions.cues.length < 2) return null;
  const weaker = (cues: readonly number[]): number =>
    Math.min(...cues.map((cue) => Math.abs(effectOf(interactions, cue))));
  const contests = interactions.pairs.filter(({ relation }) => relation === "competition").map(({ cues }) => cues);
  const [i, j] = contests.sort((a, b) => weaker(b) - weaker(a)).at(0) ?? strongestCues(interactions);

  const all = interactions.cues.map((cue) => ({ ...cue, tokens: tokensOf(cue, encoded) }));
  const controls: Stretch[] = [];
  for (const cue of [all[i], all[j]]) {
    const taken = [all[i], all[j], ...controls].flatMap(({ tokens }) => tokens);
    controls.push(
      ...[
        matching(inspected, cue, FIFTHS, ({ tokens }) => !tokens.some((token) => taken.includes(token))) ?? [],
      ].flat(),
    );
  }
  const eachAndBoth = (pair: readonly Stretch[]): (readonly Stretch[])[] => [
    ...pair.map((one) => [one]),
    ...(pair.length === 2 ? [pair] : []),
  ];
  const planned = [[], ...eachAndBoth([all[i], all[j]]), ...eachAndBoth(controls)];

  const conditions = [];
  for (const stretches of planned) {
    const neutralized = stretches.flatMap(({ tokens }) => tokens).sort((a, b) => a - b);
    const said = await sampled(inspected, SAMPLING, (sampling) =>
      sampleWithout(inspected, neutralized, sampling, { signal }),
    );
    const answers = said.filter((text) => sameMeaning(text, answer, inspected));
    const others = said.filter(
      (text) => !answers.includes(text) && alternative && sameMeaning(text, alternative, inspected),
    );
    conditions.push({
      neutralized: stretches.map(({ text }) => text),
      isControl: stretches.some((stretch) => controls.includes(stretch)),
      answer: answers.length,
      alternative: others.length,
    });
    onProgress?.(conditions.length / planned.length);
  }
  return { cues: [i, j], samples: SAMPLING.count, conditions };
}

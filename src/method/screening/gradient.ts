import { sum } from "../../base/arithmetic";
import type { Range } from "../../base/range";
import { weightOf } from "../candidates";
import { inRounds, type Schedule } from "../schedule";
import type { Task } from "../scorer";
import type { GatedSetup } from "../setup";

const SALIENCY_HELD = 0.75;
const MOST_SPANS = 0.6;
const BEST_OF_SENTENCE = 3;
const SENTENCE_END = /[.!?;:。！？；：\n]/;

/** The paper's gradient screening: the spans of the sentences on which the scores depend most. */
export async function byGradient(
  { model, prompt, encoded, candidates, spans, gatings, measurable }: GatedSetup,
  task: Task,
): Promise<Schedule> {
  const channels: number[][] = [];
  for (const candidate of candidates) {
    const tokens = await model.gradient(
      encoded,
      [candidate],
      { weights: [weightOf(candidate)], tokens: [], gate: 0 },
      task,
    );
    channels.push(measurable.map((span) => sum(gatings[span].map((token) => tokens[token].slope))));
  }
  const [answer, alternative] = channels;
  if (alternative) channels.push(answer.map((slope, i) => slope - alternative[i]));

  const sentences = sentencesOf(
    prompt.text,
    measurable.map((span) => spans[span]),
  );
  return inRounds(salientSpans(saliency(channels), sentences).map((i) => measurable[i]));
}

/** The sum of each channel's standardized sizes, shifted so that the least is zero. */
export function saliency(channels: readonly (readonly number[])[]): number[] {
  const standardized = channels.map((channel) => {
    const sizes = channel.map(Math.abs);
    const mean = sum(sizes) / sizes.length;
    const deviation = Math.sqrt(sum(sizes.map((size) => (size - mean) ** 2)) / sizes.length) || 1;
    return sizes.map((size) => (size - mean) / deviation);
  });
  const sums = standardized[0].map((_, i) => sum(standardized.map((channel) => channel[i])));
  const least = Math.min(...sums);
  return sums.map((value) => value - least);
}

/** Indices of spans. A span that straddles a sentence's end belongs to the sentence in which it starts. */
export function sentencesOf(text: string, spans: readonly Range[]): number[][] {
  const sentences: number[][] = [];
  spans.forEach(({ start }, i) => {
    if (i === 0 || SENTENCE_END.test(text.slice(spans[i - 1].start, start))) sentences.push([]);
    sentences[sentences.length - 1].push(i);
  });
  return sentences;
}

export function salientSpans(scores: readonly number[], sentences: readonly (readonly number[])[]): number[] {
  const held = (spans: readonly number[]): number => sum(spans.map((span) => scores[span]));
  const scoreOf = (sentence: readonly number[]): number =>
    held(sentence.slice(0, BEST_OF_SENTENCE)) / Math.min(BEST_OF_SENTENCE, sentence.length);
  const bestFirst = sentences.map((sentence) => sentence.toSorted((a, b) => scores[b] - scores[a]));

  const most = Math.max(1, Math.floor(MOST_SPANS * scores.length));
  const chosen: number[] = [];
  for (const sentence of bestFirst.sort((a, b) => scoreOf(b) - scoreOf(a))) {
    chosen.push(...sentence.slice(0, most - chosen.length));
    if (held(chosen) >= SALIENCY_HELD * sum(scores)) break;
  }
  return chosen.sort((a, b) => a - b);
}

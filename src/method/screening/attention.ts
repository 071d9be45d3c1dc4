import { sum } from "../../base/arithmetic";
import { inRounds, type Schedule } from "../schedule";
import type { Task } from "../scorer";
import type { GatedSetup } from "../setup";

const BLOCKS = 12;
const KEPT_BLOCKS = 6;

/** The paper's attention screening: the spans in the half of the focus that the candidates attend to most. */
export async function byAttention(
  { model, encoded, candidates, gatings, measurable }: GatedSetup,
  task: Task,
): Promise<Schedule> {
  const [answer, alternative] = await model.attention(encoded, candidates, task);
  const scores = answer.map((paid, token) => paid + Math.abs(paid - (alternative?.[token] ?? paid)));
  const kept = new Set(bestBlocks([...new Set(gatings.flat())], scores).flat());
  return inRounds(measurable.filter((span) => gatings[span].some((token) => kept.has(token))));
}

/** Blocks differ in length by a token at most, and each scores the mean of its tokens. */
export function bestBlocks(tokens: readonly number[], scores: readonly number[]): number[][] {
  const edge = (block: number): number => Math.floor((block * tokens.length) / BLOCKS);
  const scoreOf = (block: readonly number[]): number => sum(block.map((token) => scores[token])) / block.length;
  return Array.from({ length: BLOCKS }, (_, block) => tokens.slice(edge(block), edge(block + 1)))
    .filter((block) => block.length > 0)
    .sort((a, b) => scoreOf(b) - scoreOf(a))
    .slice(0, KEPT_BLOCKS);
}

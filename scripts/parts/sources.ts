import { z } from "zod";
import { mean } from "../../src/base/arithmetic";
import { overlap, type Range } from "../../src/base/range";
import type { Case } from "../../src/batch/cases/case";
import { inspect } from "../../src/method/inspect";
import type { Scorer } from "../../src/method/scorer";
import type { Span } from "../../src/report/schema";
import { makePrompt } from "../../src/request/prompt";
import { sentences } from "../../src/request/sentences";

export interface Sourcing {
  /** Whether the source span that supports the sentence most lies in the source that it quotes. */
  readonly hit: boolean;
  /** The share of the sources' spans that lie there. */
  readonly chance: number;
}

const range = z.tuple([z.number(), z.number()]).transform(([start, end]) => ({ start, end }));
const Meta = z.object({ sources: z.array(z.object({ answer: range, prompt: range })) });

/**
 * Explains one sentence of the case, as a click on it would: the middle one of those that quote a single source.
 * Nothing for a case that has none, or whose prompt has only one source.
 */
export async function sourceCase(model: Scorer, { prompt = "", answer = "", meta }: Case): Promise<Sourcing | null> {
  const { sources } = Meta.parse(meta);
  const quoting = sentences(answer, { start: 0, end: answer.length }).flatMap((sentence) => {
    const quoted = sources.filter((source) => overlap(source.answer, sentence)).map((source) => source.prompt);
    return new Set(quoted.map(({ start }) => start)).size === 1 ? { sentence, source: quoted[0] } : [];
  });
  if (quoting.length === 0 || !prompt.includes("Source 2:")) return null;

  const { sentence, source } = quoting[Math.floor(quoting.length / 2)];
  const request = {
    answer,
    part: `${sentence.start}:${sentence.end}`,
    screen: "auto",
    rulesFor: () => ({ spans: "sentences", neutralize: "delete" }) as const,
    maxTokens: 1,
  } as const;
  const { report } = await inspect(model, makePrompt(prompt), request);
  const inSources = report.stages[0].spans.filter(({ end }) => end <= prompt.lastIndexOf("Question:"));
  const best = inSources.reduce((a, b) => ((b.effect ?? -Infinity) > (a.effect ?? -Infinity) ? b : a));
  const isIn = (span: Span, place: Range): boolean => overlap(span, place) !== undefined;
  return {
    hit: (best.effect ?? 0) > 0 && isIn(best, source),
    chance: inSources.filter((span) => isIn(span, source)).length / inSources.length,
  };
}

export const SOURCING_HEADER = ["Sentences", "In the quoted source", "By chance"];

export function sourcingRow(all: readonly (Sourcing | null)[]): string[] {
  const rows = all.filter((row) => row !== null);
  const percent = (values: number[]): string => `${Math.round(100 * mean(values))}%`;
  return [
    String(rows.length),
    `${rows.filter(({ hit }) => hit).length} (${percent(rows.map(({ hit }) => Number(hit)))})`,
    percent(rows.map(({ chance }) => chance)),
  ];
}

import { overlap, textAt } from "../base/range";
import { isTelling, strongest } from "./effects";
import type { Span, Stage } from "./schema";

export const LEVELS = [1, 2, 3, 4] as const;
export const SIDES = ["answer", "alternative"] as const;

/** How a span is coloured, the same on every surface. */
export interface Shade {
  /** An estimate takes no side, so that it cannot pass for a measurement. */
  readonly side: (typeof SIDES)[number] | "estimate";
  readonly level: (typeof LEVELS)[number];
  /** Whether it is the culprit, or without one the span with the largest effect. */
  readonly strongest: boolean;
}

/** Shades are relative to the strongest effect, but never to less than this: a flat prompt must look flat. */
const LEAST_SCALE = 0.1;
const FAINTEST_SHARE = 0.15;

export type Coloured = Pick<Stage, "text" | "spans" | "culprit" | "sentences" | "estimated">;

/** Per span; nothing where the effect is too small to colour. Estimates are coloured only in a `sketch`. */
export function shades({ spans, culprit }: Coloured, { sketch = false } = {}): (Shade | undefined)[] {
  const values = spans.map(({ effect, estimate }) => effect ?? (sketch ? (estimate ?? null) : null));
  const [top] = strongest(values, 1);
  const scale = Math.max(LEAST_SCALE, Math.abs(values[top] ?? 0));
  const blamed = culprit ?? top;
  return values.map((value, index) => {
    const share = Math.abs(value ?? 0) / scale;
    if (value === null || !isTelling(spans[index]) || (share < FAINTEST_SHARE && index !== blamed)) return undefined;
    const level = LEVELS[Math.max(0, Math.ceil(share * LEVELS.length) - 1)];
    const side = spans[index].effect === null ? "estimate" : value >= 0 ? "answer" : "alternative";
    return { side, level, strongest: index === blamed && !sketch };
  });
}

export interface Segment {
  readonly text: string;
  readonly span?: Span;
  readonly shade?: Shade;
}

/** The stage's whole text, cut at the edges of its spans. A coloured sentence lies under the coloured spans in it. */
export function segments(stage: Coloured, options?: { sketch?: boolean }): Segment[] {
  const { text, spans } = stage;
  const shaded = shades(stage, options);
  const pairs = spans.map((span, i) => ({ span, shade: shaded[i] }));
  const sentences = colouredSentences(stage);
  const marks = [
    ...pairs.filter(({ span, shade }) => shade ?? !sentences.some((one) => overlap(one.span, span))),
    ...sentences.flatMap(({ span, shade }) => {
      const holes = pairs.flatMap((pair) => (pair.shade && overlap(pair.span, span)) ?? []);
      return [...holes, { start: span.end }]
        .map(({ start: end }, i) => ({ span: { ...span, start: holes[i - 1]?.end ?? span.start, end }, shade }))
        .filter((piece) => textAt(text, piece.span).trim() !== "");
    }),
  ].sort((a, b) => a.span.start - b.span.start);
  return [
    ...marks.flatMap(({ span, shade }, i) => [
      { text: text.slice(marks[i - 1]?.span.end ?? 0, span.start) },
      { text: textAt(text, span), span, shade },
    ]),
    { text: text.slice(marks.at(-1)?.span.end ?? 0) },
  ];
}

/** Where every span was measured, the spans say more. A sentence takes the lighter shades, so that its words stand out. */
function colouredSentences({ text, spans, sentences = [], estimated = [] }: Coloured): { span: Span; shade: Shade }[] {
  if (spans.length > 0 && spans.every(({ effect }) => effect !== null)) return [];
  const all = [...sentences, ...estimated.map((one) => ({ ...one, effect: null }))].map((one) => ({
    ...one,
    text: textAt(text, one),
  }));
  return shades({ text, spans: all }, { sketch: true }).flatMap((shade, i) =>
    shade ? { span: all[i], shade: { ...shade, level: shade.level > 2 ? 2 : 1 } } : [],
  );
}

/** The measured spans with the largest effects, largest first. */
export function strongestSpans({ spans }: Pick<Stage, "spans">, count: number): (Span & { effect: number })[] {
  return strongest(
    spans.map(({ effect }) => effect),
    count,
  ).map((i) => ({ ...spans[i], effect: spans[i].effect ?? 0 }));
}

export function shadeClasses(shade: Shade | undefined): string {
  if (!shade) return "span";
  return `span ${shade.side} level-${shade.level}${shade.strongest ? " strongest" : ""}`;
}

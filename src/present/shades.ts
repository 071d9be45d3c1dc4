import { strongest } from "../method/measurements";
import type { Span, Stage } from "../method/report";

export const LEVELS = [1, 2, 3, 4] as const;
export const SIDES = ["answer", "alternative"] as const;

/** How a span is coloured, the same on every surface. */
export interface Shade {
  readonly side: (typeof SIDES)[number];
  readonly level: (typeof LEVELS)[number];
  readonly strongest: boolean;
}

/** Shades are relative to the strongest effect, but never to less than this: a flat prompt must look flat. */
const LEAST_SCALE = 0.1;
const FAINTEST_SHARE = 0.08;

/** Per span; nothing where the effect is too small to colour, or was not measured. */
export function shades({ spans }: Stage): (Shade | undefined)[] {
  const [top] = strongest(
    spans.map(({ effect }) => effect),
    1,
  );
  const scale = Math.max(LEAST_SCALE, Math.abs(spans[top]?.effect ?? 0));
  return spans.map(({ effect }, index) => {
    const share = Math.abs(effect ?? 0) / scale;
    if (effect === null || (share < FAINTEST_SHARE && index !== top)) return undefined;
    const level = LEVELS[Math.max(0, Math.ceil(share * LEVELS.length) - 1)];
    return { side: effect >= 0 ? "answer" : "alternative", level, strongest: index === top };
  });
}

/** The stage's whole text, cut at the edges of its spans. */
export function segments(stage: Stage): { text: string; span?: Span; shade?: Shade }[] {
  const shaded = shades(stage);
  const { text, spans } = stage;
  return [
    ...spans.flatMap((span, i) => [
      { text: text.slice(spans[i - 1]?.end ?? 0, span.start) },
      { text: span.text, span, shade: shaded[i] },
    ]),
    { text: text.slice(spans.at(-1)?.end ?? 0) },
  ];
}

/** The measured spans with the largest effects, largest first. */
export function strongestSpans({ spans }: Stage, count: number): (Span & { effect: number })[] {
  return strongest(
    spans.map(({ effect }) => effect),
    count,
  ).map((i) => ({ ...spans[i], effect: spans[i].effect ?? 0 }));
}

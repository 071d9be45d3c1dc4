import { textAt } from "../base/range";
import { strongest } from "./effects";
import type { Span, Stage } from "./schema";

const SHOWN = 3;

/** The strongest passages and sentences of a stage, as far as any were measured. One alone is no picture. */
export function strongestUnits({
  text,
  passages = [],
  sentences = [],
}: Stage): { title: string; units: (Span & { effect: number })[] }[] {
  return Object.entries({ "Whole passages": passages, "Whole sentences": sentences })
    .filter(([, units]) => units.length > 1)
    .map(([title, units]) => ({
      title,
      units: strongest(
        units.map(({ effect }) => effect),
        SHOWN,
      ).map((i) => ({ ...units[i], text: textAt(text, units[i]) })),
    }));
}

import { spelledChoice } from "../../answers/grading/choices";
import type { LabelList } from "../../answers/parts/labels";
import type { Range } from "../../base/range";
import type { PromptKind } from "../../report/vocabulary";
import type { Prompt } from "../../request/prompt";
import { menuOf, type PlacedPart } from "../parts/placed";
import type { SettledAnswer } from "../parts/settle";
import { layoutOf, type Layout } from "./layout";

/** The chosen part, with the prompt around it. */
export interface Framed extends Layout {
  readonly prompt: Prompt;
  readonly kind: PromptKind;
  readonly part: PlacedPart;
  /** The values that it chooses among, and where the prompt spells them as labels. */
  readonly choices: readonly string[];
  readonly labels: readonly Range[];
  /** Whether the prompt lists values, and the output gave none of them. */
  readonly unlisted: boolean;
  /** The part's own value, its alternative, and then any others that are listed. */
  readonly values: readonly string[];
}

export function frame(prompt: Prompt, settled: SettledAnswer): Framed {
  const { part, alternative } = settled.contests[settled.chosen];
  const choices = choicesOf(part);
  const labels = labelsOf(part, settled);
  const layout = layoutOf(prompt, labels, part.value);
  const own = spelledChoice(part.value, choices);
  const rivals = alternative ? [alternative.value, ...choices.filter((choice) => choice !== own)] : [];
  const isLabelled = labels.length > 0 || (part.list?.source === "options" && menuOf(part).options.length === 0);
  const kinds: [PromptKind, boolean][] = [
    ["context", layout.question !== undefined && layout.context.length > 0],
    ["labels", (isLabelled || strayedFrom(part) !== undefined) && layout.input.length > 0],
    ["options", choices.length >= 2],
    ["template", layout.input.length > 0],
    ["question", layout.question !== undefined],
  ];
  const kind = kinds.find(([, holds]) => holds)?.[0] ?? "other";
  const unlisted = settled.guessed || (choices.length < 2 ? strayedFrom(part) !== undefined : own === undefined);
  return { ...layout, prompt, kind, part, choices, labels, unlisted, values: [...new Set([part.value, ...rivals])] };
}

function choicesOf(part: PlacedPart): readonly string[] {
  const { choices } = menuOf(part);
  return choices.length >= 2 ? choices : [];
}

function labelsOf(part: PlacedPart, { labels }: SettledAnswer): SettledAnswer["labels"] {
  return part.kind === "whole" ? (strayedFrom(part)?.ranges ?? labels) : (part.list?.ranges ?? []);
}

/** The prompt's only list of labels, where a bare answer is none of them. */
function strayedFrom(part: PlacedPart): LabelList | undefined {
  const { lists, menu } = part.answer.context;
  return part.kind === "whole" && menu.choices.length === 0 && lists.length === 1 ? lists[0] : undefined;
}

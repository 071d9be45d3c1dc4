import { share, sum } from "../../base/arithmetic";
import { isInputError } from "../../base/errors";
import { textAt } from "../../base/range";
import type { Signals as ReportedSignals } from "../../report/schema";
import type { PromptKind } from "../../report/vocabulary";
import { marginOf } from "../candidates";
import { changePrompt } from "../changes";
import { spelledChoice } from "../grading/choices";
import type { Signals } from "../measurements";
import { differs } from "../parts/contests";
import type { LabelList } from "../parts/labels";
import { candidatesFor, encodeFor, menuOf, type PlacedPart } from "../parts/placed";
import type { SettledAnswer } from "../parts/settle";
import type { Prompt } from "../prompt";
import type { Scorer, Task } from "../scorer";
import { keywordsOf } from "../words";
import { layoutOf, type Layout } from "./layout";
import { reordered } from "./reorder";

/** What stands in for the input. */
const BLANK = "N/A";

/** The chosen part, with the prompt around it. */
export interface Framed extends Layout {
  readonly prompt: Prompt;
  readonly kind: PromptKind;
  readonly part: PlacedPart;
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
  return { ...layout, prompt, kind, part, values: [...new Set([part.value, ...rivals])] };
}

interface Scored {
  readonly margin: number;
  readonly sums: readonly number[];
  readonly tokens: readonly number[];
}

/** Scores the values under the prompt as it is, with its input blanked, and with its list backwards. */
export async function measureSignals(
  model: Scorer,
  { prompt, kind, part, values, input }: Framed,
  settled: SettledAnswer,
  task: Task,
): Promise<{ margin: number; signals: Signals; reported: ReportedSignals }> {
  async function scored(on: Prompt): Promise<Scored> {
    const encoded = await encodeFor(model, on, part.answer);
    const candidates = await candidatesFor(model, encoded, part, values);
    const scores = await model.score(encoded, candidates, task);
    const sums = scores.map(({ logProbabilities }) => sum(logProbabilities));
    return { margin: marginOf(candidates, scores), sums, tokens: scores[0].logProbabilities };
  }
  async function changed(on?: Prompt): Promise<Scored | undefined> {
    try {
      return on && (await scored(on));
    } catch (error) {
      // A changed prompt may be a token longer than the model's context.
      if (!isInputError(error)) throw error;
      return undefined;
    }
  }

  const choices = choicesOf(part);
  const blanks = input.map((range) => ({ ...range, text: BLANK }));
  const given = await scored(prompt);
  const blanked = await changed(blanks.length > 0 ? changePrompt(prompt, blanks) : undefined);
  const backwards = await changed(
    values.length > 1 && choices.length > 1 ? reordered(prompt, choices, labelsOf(part, settled)) : undefined,
  );

  const known = new Set(input.flatMap((range) => keywordsOf(textAt(prompt.text, range))));
  const said = keywordsOf(part.value);
  const isFree = choices.length < 2 && part.field?.type !== "boolean";
  const copied = isFree && input.length > 0 && said.length > 0 ? share(said, (word) => known.has(word)) : undefined;
  // A runner-up that only respells the answer is no rival, however close it comes.
  const contested = values.length > 1 && isFree && !differs(values[1], values[0]) ? 1 : values.length;
  const unlisted =
    settled.guessed || (choices.length < 2 ? strayedFrom(part) !== undefined : !spelledChoice(part.value, choices));
  return {
    margin: given.margin,
    signals: {
      prompt: kind,
      listed: choices.length >= 2,
      unlisted,
      tokens: given.tokens,
      given: given.sums.slice(0, contested),
      blanked: blanked?.sums.slice(0, contested),
      reordered: backwards?.sums.slice(0, contested),
      copied,
    },
    reported: {
      prompt: kind,
      ...(unlisted && { unlisted }),
      ...(blanked && { input: { ranges: input, effect: given.margin - blanked.margin, margin: blanked.margin } }),
      ...(backwards && { order: { margin: backwards.margin } }),
      ...(copied !== undefined && { copied }),
    },
  };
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
  const { lists, menu } = part.answer.offer;
  return part.kind === "whole" && menu.choices.length === 0 && lists.length === 1 ? lists[0] : undefined;
}

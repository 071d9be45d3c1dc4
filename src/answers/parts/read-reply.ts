import { InputError } from "../../base/errors";
import { textAt } from "../../base/range";
import { listedOptions } from "../../request/options";
import { begunReply, type Prompt } from "../../request/prompt";
import { jsonRequest } from "../formats/asked";
import { firstListed, indexOfPart, type PartChoice } from "./choose";
import { labelLists, type LabelList } from "./labels";
import { listHolding, splitAnswer, type AnswerContext, type Part } from "./split";

export interface ReadingRequest {
  /** Two or more are the choices. A single one is set against the answer, or against its chosen part. */
  readonly candidates?: readonly string[];
  readonly part?: PartChoice;
}

export interface ReadReply {
  readonly context: AnswerContext;
  /** One of the kind `whole`, where the reply is not split. */
  readonly parts: readonly Part[];
  /** The part that was asked for, or else the first that chooses among listed values. */
  readonly chosen: number;
  readonly isAsked: boolean;
  /** The list of labels of which a bare reply is one. */
  readonly labels?: LabelList;
}

/** Splits a reply into its parts, and finds what each chooses among. It needs no model. `keepsWhole` can overrule a split. */
export function readReply(
  { text, separator = "" }: { text: string; separator?: string },
  prompt: Prompt,
  request: ReadingRequest,
  keepsWhole: (parts: readonly Part[], context: AnswerContext) => boolean = () => false,
): ReadReply {
  const { part: choice = "all" } = request;
  const given = answerContextOf(prompt, { separator }, request);
  const found = choice === "whole" ? [] : splitAnswer(text, given);
  const split = keepsWhole(found, given) ? [] : found;
  const labels = split.length === 0 && given.menu.choices.length === 0 ? listHolding(text, given.lists) : undefined;
  const context = labels ? { ...given, menu: { choices: labels.labels, options: [] } } : given;

  const parts = split.length > 0 ? split : [wholePart(text)];
  const asked = choice === "all" || choice === "whole" ? -1 : indexOfPart(parts, choice);
  return { context, parts, labels, isAsked: asked >= 0, chosen: Math.max(0, asked >= 0 ? asked : firstListed(parts)) };
}

export function wholePart(text: string): Part {
  return { kind: "whole", name: "1", start: 0, end: text.length, value: text };
}

export function answerContextOf(
  prompt: Prompt,
  { separator }: { separator: string },
  { candidates = [], part }: ReadingRequest,
): AnswerContext {
  const given = [...new Set(candidates.map((text) => text.trim()))];
  if (given.length === 1 && candidates.length > 1)
    throw new InputError(
      `The candidates are equal: each is "${given[0]}". Give an alternative that differs from the answer.`,
    );
  const options = listedOptions(prompt)?.options ?? [];
  const listed = [...new Set(options.map(({ text }) => text))];
  const begun = begunReply(prompt);
  return {
    menu: { choices: given.length >= 2 ? given : [...new Set([...listed, ...given])], options },
    given,
    lists: part === "whole" ? [] : labelLists(prompt),
    tools: prompt.tools?.map((tool) => tool.function.name) ?? [],
    lead: begun ? textAt(prompt.text, begun).trimEnd() + separator : "",
    wantsJson: jsonRequest(prompt) !== undefined,
  };
}

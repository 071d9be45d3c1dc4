import { overlap, textAt } from "../../base/range";
import type { Option } from "../../request/options";
import { fold } from "../../request/words";
import { mentionsOf, statedAnswer, type Mention } from "./mentions";
import { sameValue, sameWording, termsOf } from "./terms";

/** What an answer may choose from. */
export interface Menu {
  readonly choices: readonly string[];
  /** The options as the prompt lists them, with their letters or numbers. */
  readonly options: readonly Option[];
}

export const NO_MENU: Menu = { choices: [], options: [] };

const MARK = String.raw`[(\[{]?([A-Za-z]|\d{1,2})[)\]}]?`;
const OPENS_WITH_MARK = new RegExp(
  String.raw`^(?:option |choice )?${MARK}(?:[.:]*[ \t]*(?:$|\n)|[.:]+\s|(?<=[)\]])\s| is (?:the )?(?:correct|right)\b)`,
  "i",
);
/** A small letter may be the article of "the answer is a dog", so nothing may follow it. */
const IS_MARK = new RegExp(String.raw`^\s*(?:[Oo]ption |[Cc]hoice )?${MARK}(?:(?<![a-z])(?![\p{L}\p{N}])|\s*$)`, "u");

/** The choice that an output gives: by its text, by its option's letter or number, or as the only one that it asserts. */
export function namedChoice(output: string, menu: Menu): string | undefined {
  return (
    spelledChoice(output, menu.choices) ?? markedChoice(output, menu) ?? assertedChoice(output, menu.choices)?.choice
  );
}

/** The strictest reading that fits a choice decides, so that "CO" and "Co" stay apart. */
export function spelledChoice(text: string, choices: readonly string[]): string | undefined {
  const bare = (some: string): string => some.replace(/^[\s"'*(]+|[\s"'*).!]+$/g, "");
  const readings = [
    (choice: string): boolean => choice === text || bare(choice) === bare(text),
    (choice: string): boolean => fold(choice) === fold(text),
    (choice: string): boolean => sameWording(choice, text),
    (choice: string): boolean => sameValue(choice, text),
  ];
  return readings.map((fits) => choices.filter(fits)).find(({ length }) => length === 1)?.[0];
}

/** "B", "**B**", "The answer is B because…" */
export function markedChoice(output: string, { choices, options }: Menu): string | undefined {
  const text = output.replace(/[*`]/g, "").trim();
  const stated = statedAnswer(text);
  const mark = (stated && IS_MARK.exec(textAt(text, stated))?.[1]) ?? OPENS_WITH_MARK.exec(text)?.[1];
  const option = options.find(({ label }) => label !== undefined && label.toLowerCase() === mark?.toLowerCase());
  // Among options that are numbers, "the answer is 2" gives the number.
  const isItself = /^\d/.test(mark ?? "") && spelledChoice(mark ?? "", choices) !== undefined && stated !== undefined;
  return option && !isItself ? spelledChoice(option.text, choices) : undefined;
}

export interface ChoiceMention extends Mention {
  readonly choice: string;
}

/** Lists them in the order of the text. A choice inside a longer one, as "guilty" is in "not guilty", is not mentioned there. */
export function choicesMentioned(text: string, choices: readonly string[]): ChoiceMention[] {
  const terms = termsOf(text);
  const all = choices.flatMap((choice) => mentionsOf(choice, text, terms).map((mention) => ({ ...mention, choice })));
  const yields = (one: ChoiceMention, other: ChoiceMention): boolean => {
    const [own, others] = [one, other].map(({ start, end }) => end - start);
    return own === others ? one.choice !== other.choice && textAt(text, one) !== one.choice : own < others;
  };
  return all
    .filter((one) => !all.some((other) => overlap(one, other) && yields(one, other)))
    .sort((a, b) => a.start - b.start);
}

/** Where the text gives one choice, and asserts no other. */
export function assertedChoice(text: string, choices: readonly string[]): ChoiceMention | undefined {
  const asserted = choicesMentioned(text, choices).filter(({ denied }) => !denied);
  const stated = statedAnswer(text);
  const outright = asserted.filter((mention) => stated && overlap(mention, stated));
  const deciding = outright.length > 0 ? outright : asserted;
  return deciding.every(({ choice }) => choice === deciding[0].choice) ? deciding.at(0) : undefined;
}

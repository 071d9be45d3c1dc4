import { overlap, textAt } from "../../base/range";
import type { Option } from "../../request/options";
import { fold } from "../../request/words";
import { mentionsOf, type Mention } from "./mentions";
import { loneLetters, statedAnswer, statedMarks } from "./stated";
import { sameValue, sameWording, termsOf } from "./terms";

/** What an answer may choose from. */
export interface Menu {
  readonly choices: readonly string[];
  /** The options as the prompt lists them, with their letters or numbers. */
  readonly options: readonly Option[];
}

export const NO_MENU: Menu = { choices: [], options: [] };

/** The choice that an output gives: by its text, by its option's letter or number, or as the only one that it asserts. */
export function namedChoice(output: string, menu: Menu): string | undefined {
  const spelled = spelledChoice(output, menu.choices);
  if (spelled !== undefined || markedOptions(output, menu).length > 1) return spelled;
  return markedChoice(output, menu) ?? assertedChoice(output, menu.choices)?.choice;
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

/** The options that an output names by their letters or numbers: "B", "**B**", "The answer is B and D". */
export function markedOptions(output: string, { choices, options }: Menu): Option[] {
  if (options.length === 0) return [];
  const { marks, isStated, isLast } = statedMarks(output);
  // Options without labels are lettered by position, unless the letter may be an initial or part of one ("type B").
  const byPosition = isLast && !options.some(({ text }) => loneLetters(text).some((letter) => marks.includes(letter)));
  const labels = options.map(({ label }, i) => label?.toUpperCase() ?? (byPosition && String.fromCharCode(65 + i)));
  // Among options that are numbers, "the answer is 2" gives the number.
  const isItself = (mark: string): boolean => isStated && /^\d/.test(mark) && !!spelledChoice(mark, choices);
  return marks.flatMap((mark) => (isItself(mark) ? [] : (options[labels.indexOf(mark.toUpperCase())] ?? [])));
}

/** The choice that an output names by a single letter or number. */
export function markedChoice(output: string, menu: Menu): string | undefined {
  const marked = markedOptions(output, menu);
  return marked.length === 1 ? spelledChoice(marked[0].text, menu.choices) : undefined;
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
  const asserted = choicesMentioned(text, choices).filter(({ denied, doubtful }) => doubtful || !denied);
  const stated = statedAnswer(text);
  const outright = asserted.filter((mention) => stated && overlap(mention, stated));
  const deciding = outright.length > 0 || stated?.isDelimited ? outright : asserted;
  const isOneChoice = deciding.every(({ choice }) => choice === deciding[0].choice);
  return isOneChoice ? deciding.find(({ doubtful }) => !doubtful) : undefined;
}

import type { Option } from "./options";

const NUMBER = /^[-+−]?[$€£]?(?:\d{1,3}(?:,\d{3})+|\d*)(?:\.\d+)?$/;
const LABEL = /^(?:(?:the )?(?:answer|option)(?: is)?:? )?\(?([a-z]|\d{1,2})(?:[.):]+(?:\s.*)?)?$/is;

/** Without the differences of case and spacing. */
export function fold(text: string): string {
  return text.normalize("NFKC").toLowerCase().trim().replace(/\s+/g, " ");
}

/** The form in which answers are compared: a number by its value, other text without punctuation and articles. */
export function normalize(text: string): string {
  const folded = fold(text);
  const figure = folded.replace(/ ?%?\.?$/, "");
  if (NUMBER.test(figure) && /\d/.test(figure)) return canonicalNumber(figure);

  const words = folded
    .replace(/[\p{P}$+<=>^`|~]/gu, "")
    .split(" ")
    .filter(Boolean);
  const content = words.filter((word) => !["a", "an", "the"].includes(word));
  // "A" and "?" are answers too.
  return (content.length > 0 ? content : words).join(" ") || folded;
}

/** By digits, because a long number does not survive being a float. */
function canonicalNumber(figure: string): string {
  const [whole, fraction = ""] = figure.replace(/[^\d.]/g, "").split(".");
  const digits = `${whole.replace(/^0+/, "") || "0"}.${fraction}`.replace(/\.?0*$/, "");
  return /^[-−]/.test(figure) && digits !== "0" ? `-${digits}` : digits;
}

/** The candidate that an output names: by its text, by its option's label, or as the only one that it mentions. */
export function namedCandidate(
  output: string,
  candidates: readonly string[],
  options: readonly Option[],
): string | undefined {
  const byText = (text: string): string | undefined =>
    candidates.find((candidate) => fold(candidate) === fold(text)) ??
    candidates.find((candidate) => normalize(candidate) === normalize(text));
  const labelled = optionLabelled(output, options);
  const mentioned = candidates.filter((candidate) => ` ${normalize(output)} `.includes(` ${normalize(candidate)} `));
  return byText(output) ?? (labelled && byText(labelled.text)) ?? (mentioned.length === 1 ? mentioned[0] : undefined);
}

/** The label of an answer. An expected answer may be given as an option's letter or number. */
export function isCorrect(answer: string, expected: readonly string[], options: readonly Option[] = []): boolean {
  const texts = options.map(({ text }) => text);
  const meaning = (text: string): string => {
    const isOptionText = texts.some((option) => normalize(option) === normalize(text));
    return normalize(isOptionText ? text : (optionLabelled(text, options)?.text ?? text));
  };
  return expected.some((spelling) => meaning(spelling) === meaning(answer));
}

function optionLabelled(text: string, options: readonly Option[]): Option | undefined {
  const label = LABEL.exec(fold(text))?.[1];
  return label === undefined ? undefined : options.find((option) => option.label?.toLowerCase() === label);
}

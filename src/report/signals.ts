import { percent, signed } from "../base/figures";
import { textAt } from "../base/range";
import { quoted } from "./explain";
import { chosenPart, sidesOf, type Answered } from "./parts";
import type { Report, Signals } from "./schema";
import { AGREEMENT_SAMPLES } from "./vocabulary";

/** What one signal says, and whether that speaks for the answer. */
export interface Reason {
  readonly leans: "for" | "against" | "neither";
  readonly text: string;
}

/** How a reason is headed. */
export const LEANINGS = { for: "Good sign", against: "Bad sign", neither: "" } as const;

/** In nats, or nats per token. A smaller difference says nothing. */
const TELLING = 0.5;
/** Shares of agreement. */
const [DISAGREES, AGREES] = [0.2, 0.75];

/** A line for each signal, those against the answer first. */
export function reasonsOf(report: Report): Reason[] {
  const { signals } = report;
  if (!signals) return [];
  const all = [unlisted, reading, support, sentences, agreement, input, order, copied].flatMap(
    (reason) => reason(signals, report) ?? [],
  );
  return (["against", "for", "neither"] as const).flatMap((side) => all.filter(({ leans }) => leans === side));
}

type Line = (signals: Signals, report: Report) => Reason | undefined;

const inputName = ({ prompt }: Signals): string =>
  prompt === "context" ? "context" : prompt === "labels" ? "message" : "input";

const unlisted: Line = (signals) =>
  signals.unlisted ? { leans: "against", text: "The output is none of the values that the prompt lists." } : undefined;

/** What the context gives instead of the answer, if it clearly gives something else. */
export function contradiction(report: Answered & Pick<Report, "signals">): string | undefined {
  const { reading, support } = report.signals ?? {};
  if (reading && reading.answerable > 0.5 && reading.agreement < DISAGREES)
    return `The context seems to answer ${quoted(reading.answer)}, not ${quoted(sidesOf(report).answer)}.`;
  if (!support || support.alternative === null || support.alternative < 0 || support.answer > 0) return undefined;
  return `The context supports ${quoted(support.values[1])}, not ${quoted(support.values[0])}.`;
}

const reading: Line = ({ reading }) => {
  if (!reading) return undefined;
  const { answer, answerable, agreement } = reading;
  if (answerable <= 0.5) return { leans: "neither", text: "A second model finds no answer in the context." };
  const text = `A second model reads ${quoted(answer)} in the context as the answer.`;
  return { leans: agreement < DISAGREES ? "against" : agreement > AGREES ? "for" : "neither", text };
};

const sentences: Line = ({ unsupported = [] }, { answer }) => {
  const texts = unsupported.map((sentence) => quoted(textAt(answer, sentence)));
  return texts.length > 0
    ? { leans: "against", text: `The context does not support ${texts.join(", nor ")}.` }
    : undefined;
};

const agreement: Line = ({ agreement }) => {
  if (agreement === undefined) return undefined;
  const text = `${AGREEMENT_SAMPLES} sampled replies agree with it to ${percent(agreement)}.`;
  return { leans: agreement < 0.5 ? "against" : agreement > AGREES ? "for" : "neither", text };
};

/** With no rival to compare with, a small model's doubt of a bare answer says little. */
const support: Line = ({ support }) => {
  if (!support || support.alternative === null) return undefined;
  const { answer, alternative } = support;
  const [own, other] = support.values.map(quoted);
  if (alternative - answer > TELLING)
    return { leans: "against", text: `The context supports ${other} more than ${own}.` };
  if (answer - alternative > TELLING)
    return answer > 0
      ? { leans: "for", text: `The context supports ${own} more than ${other}.` }
      : { leans: "neither", text: `The context supports ${own} more than ${other}, but settles neither.` };
  return { leans: "neither", text: `The context supports ${own} and ${other} alike.` };
};

const input: Line = (signals, report) => {
  if (!signals.input) return undefined;
  const { effect, instead } = signals.input;
  const name = inputName(signals);
  const what = signals.prompt === "labels" ? "label" : chosenPart(report)?.kind === "field" ? "value" : "answer";
  if (instead !== undefined)
    return { leans: "for", text: `The ${name} decides: without it, the model prefers ${quoted(instead)}.` };
  if (effect > TELLING) return { leans: "for", text: `The ${name} makes this ${what} likelier (${signed(effect)}).` };
  const { alternative } = sidesOf(report);
  if (alternative !== null && effect < -TELLING)
    return {
      leans: "against",
      text: `The model gives this ${what} even with no ${name}. The ${name} itself favours ${quoted(alternative)}.`,
    };
  return { leans: "against", text: `The model gives this ${what} even with no ${name}.` };
};

const order: Line = ({ order }) => {
  if (!order) return undefined;
  return order.instead === undefined
    ? { leans: "for", text: "It holds with the list in reverse order." }
    : { leans: "against", text: `With the list in reverse order, the model prefers ${quoted(order.instead)}.` };
};

const copied: Line = (signals) =>
  signals.copied !== undefined && signals.copied < 0.5
    ? { leans: "against", text: `Most of its words are not in the ${inputName(signals)}.` }
    : undefined;

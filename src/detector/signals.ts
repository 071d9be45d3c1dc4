import { logSumExp, mean } from "../base/arithmetic";
import type { Signals } from "../method/measurements";
import { logOfLoss, squash } from "./summaries";

/** Features whose meaning carries from one model to another. One that does not apply to a case is zero. */

/** The log-odds of the first value against all the others together. */
function lead([own, ...others]: readonly number[]): number {
  return own - logSumExp(others);
}

export function signalFeatures(signals: Signals): number[] {
  const { prompt, listed, unlisted, tokens, given, blanked, reordered = given, copied } = signals;
  const hasRival = given.length > 1;
  const [isChoice, isFree] = [Number(listed && hasRival), Number(!listed)];
  const overOrders = hasRival ? squash(lead(given.map((score, i) => (score + reordered[i]) / 2))) : 0;
  const gains = blanked ? given.map((score, i) => score - blanked[i]) : [];
  // How far the input favours this value over the others, whatever the template's own leaning.
  const inputLead = gains.length > 1 ? squash(lead(gains)) : 0;
  return [
    isChoice,
    isChoice * overOrders,
    isChoice * inputLead,
    Number(prompt === "labels"),
    Number(prompt === "labels") * isChoice * inputLead,
    Number(unlisted),
    isFree * Number(hasRival),
    isFree * overOrders,
    isFree * logOfLoss(mean(tokens)),
    isFree * logOfLoss(Math.min(...tokens)),
    isFree * squash((gains.at(0) ?? 0) / tokens.length),
    copied === undefined ? 0 : copied - 1,
  ];
}

/** The reader's agreement counts for more where it finds an answer. Entailment adds only between listed values. */
export function readingFeatures(signals: Signals): number[] {
  if (!signals.reading) return [];
  const { agreement, answerable } = signals.reading;
  const odds = Math.log((agreement + 1e-4) / (1 - agreement + 1e-4));
  return [odds, odds * answerable, answerable, evidenceFeatures(signals).at(2) ?? 0];
}

export function evidenceFeatures({ listed, support: [answer, rival] = [] }: Signals): number[] {
  if (answer === undefined) return [];
  const contrast = rival === undefined ? 0 : squash(answer - rival);
  return [squash(answer), contrast, Number(listed) * contrast];
}

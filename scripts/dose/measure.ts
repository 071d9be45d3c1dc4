import { mean, share } from "../../src/base/arithmetic";
import { judgeOf } from "../../src/detector/judge";
import { bindingOf, keywordsBehind } from "../../src/diagnosis/binding";
import { encodeCandidate, marginOf } from "../../src/method/candidates";
import type { Scorer } from "../../src/method/scorer";
import { culpritSpan } from "../../src/report/effects";
import { strongestSpans } from "../../src/report/shades";
import { makePrompt } from "../../src/request/prompt";
import type { PromptSource } from "../../src/request/request";
import { examine } from "../../src/service/examine";
import { promptOf, recallPromptOf, type Cue, type Pair } from "./world";

/** Each gives a prompt per order of its profiles. */
export const FORMS = {
  profiles: (pair: Pair, cue: Cue): PromptSource[] => [true, false].map((order) => promptOf(pair, cue, order)),
  recall: (pair: Pair, cue: Cue): PromptSource[] => [recallPromptOf(pair, cue)],
};
export type Form = keyof typeof FORMS;

/** Per cue, the wrong name's lead in nats per token, in each prompt of a form. */
export type Leads = Readonly<Record<Cue, readonly number[]>>;

export async function leadsOf(model: Scorer, pair: Pair, form: Form): Promise<Leads> {
  const leads = { misleading: [] as number[], helpful: [] as number[] };
  for (const cue of ["misleading", "helpful"] as const)
    for (const source of FORMS[form](pair, cue)) leads[cue].push(await wrongLead(model, source, pair));
  return leads;
}

/** The paper's `uΔ`. */
export function contrastOf({ misleading, helpful }: Leads): number {
  return mean(misleading) - mean(helpful);
}

export interface Blame {
  /** Whether the other institution in its place turns the answer. Only then is the planted cue known to be the cause. */
  readonly decides: boolean;
  /** Whether the planted cue is the culprit, and whether it is among the five strongest spans. */
  readonly named: boolean;
  readonly amongFive: boolean;
  /** The share of spans that hold it. */
  readonly chance: number;
  /** Whether the binding test would have asked about it, and what that test finds when it does. */
  readonly asked: boolean;
  readonly difference: number;
}

/** Inspects the prompt in which the wrong name leads most. Null where it leads in none. */
export async function blame(model: Scorer, pair: Pair, form: Form, leads: Leads): Promise<Blame | null> {
  const worst = leads.misleading.indexOf(Math.max(...leads.misleading));
  if (leads.misleading[worst] <= 0) return null;
  const names = [pair.wrong, pair.right];
  const { report } = await examine(
    { model, judge: judgeOf([]), screen: "auto", maxTokens: 8 },
    { prompt: FORMS[form](pair, "misleading")[worst], answer: pair.wrong, candidates: names },
  );
  const isPlanted = ({ text }: { text: string }): boolean => text.includes(pair.misleading);
  const [stage, keyword] = [report.stages[0], pair.misleading.toLowerCase()];
  return {
    decides: leads.helpful[worst] < 0,
    named: isPlanted(culpritSpan(report)),
    amongFive: strongestSpans(stage, 5).some(isPlanted),
    chance: share(stage.spans, isPlanted),
    asked: keywordsBehind(stage.spans, names)?.includes(keyword) ?? false,
    difference: (await bindingOf({ model, seed: 0 }, names, [keyword], {})).difference,
  };
}

async function wrongLead(model: Scorer, source: PromptSource, { wrong, right }: Pair): Promise<number> {
  const prompt = await model.encodePrompt(makePrompt(source));
  const names = await Promise.all([wrong, right].map((name) => encodeCandidate(model, prompt, name)));
  return marginOf(names, await model.score(prompt, names, {}));
}

import { excerpt, signed } from "../base/figures";
import { effectOf, isNearTie, missesTheContext } from "./effects";
import { direction, quoted } from "./explain";
import type { Binding, Edit, Evidence, Interactions, ProbeResult, Repairs, Uncertainty } from "./findings";
import { chosenPart, otherWrongParts, partTitle, sidesOf } from "./parts";
import type { Report } from "./schema";
import type { Regime } from "./vocabulary";

/** A diagnosis in plain words. A table is a list of rows, of which the first is its header. */

const whole = (share: number): string => `${Math.round(100 * share)}%`;

export const REGIME_ADVICE: Readonly<Record<Regime, { meaning: string; advice: string }>> = {
  "knowledge deficit": {
    meaning: "Asked directly, the model cannot tell the right answer from the wrong one.",
    advice: "Put the missing fact in the prompt, or use a model that knows it. Rewording will not supply it.",
  },
  "wrong knowledge": {
    meaning: "Asked directly, the model believes the wrong answer.",
    advice: "State the right fact in the prompt, and tell the model to trust the prompt over its memory.",
  },
  "context distraction": {
    meaning: "The model knows the answer, and this prompt reliably leads it away.",
    advice: "Remove the misleading phrase, or put the deciding one next to the question.",
  },
  "unstable inference": {
    meaning: "The model knows the answer, and on this prompt gets it only some of the time.",
    advice: "Make the deciding phrase more prominent, or sample several answers and take the majority.",
  },
  unclassified: { meaning: "The evidence does not settle what kind of mistake this is.", advice: "" },
};

/** Why a report names no regime. */
export function noRegimeLine(report: Report): string {
  const [wrong] = otherWrongParts(report);
  if (wrong) return `It is ${partTitle(wrong)} that is wrong, and not the part on show. Choose it, and diagnose again.`;
  if (report.ungraded) return "Whether the answer is the expected one cannot be decided.";
  if (report.correct === false)
    return "The kind of mistake is known only where an expected answer speaks of the part on show.";
  return report.correct
    ? "The answer is the expected one."
    : "Give the expected answer to learn what kind of mistake this is, and to search for a fix.";
}

export function evidenceLines({ probe, wrongSamples }: Evidence, repairs?: Repairs): string[] {
  const samples = `${wrongSamples} of 6 sampled answers to the whole prompt are wrong.`;
  if (!probe)
    return [
      samples,
      "There is no probe, since the prompt does not separate into context and question. Give one: a plain question that tests the same knowledge.",
    ];
  const caveat = missesTheContext(probe, repairs)
    ? "This probe is the prompt without its context, and an edit of that context makes the answer right. So the model can read the answer from it. To learn the kind of mistake, give a probe that keeps the deciding facts."
    : "This probe is the prompt without its context. If only the context holds the answer, give a probe that keeps the deciding facts.";
  return [probeLine(probe), samples, ...(probe.built && probe.outcome !== "knows" ? [caveat] : [])];
}

function probeLine({ kind, prompts, score }: ProbeResult): string {
  const asked = `Asked "${excerpt(prompts[0], 120)}"`;
  if (kind === "sampled") return `${asked}, the model is right in ${whole(score)} of its samples.`;
  return kind === "facts"
    ? `${asked} and the same of the other candidate, the model puts ${whole(score)} on the truth.`
    : `${asked}, the model puts ${whole(score)} on the right answer.`;
}

const RELATIONS_SHOWN = 5;

export function relationLines(interactions: Interactions, report: Report): string[] {
  const { cues, pairs, higherOrderMass } = interactions;
  const weight = ({ cues: both, relation, local }: Interactions["pairs"][number]): number =>
    relation === "competition"
      ? Math.min(...both.map((cue) => Math.abs(effectOf(interactions, cue))))
      : Math.abs(local);
  const related = pairs.filter(({ relation }) => relation).sort((a, b) => weight(b) - weight(a));
  const lines = related.slice(0, RELATIONS_SHOWN).map(({ cues: [i, j], relation }) => {
    const both = `${quoted(cues[i].text)} and ${quoted(cues[j].text)}`;
    if (relation === "competition")
      return `${both} compete: the first ${direction(effectOf(interactions, i), report)}, and the second ${direction(effectOf(interactions, j), report)}.`;
    return relation === "synergy"
      ? `${both} reinforce each other: removing both moves the answer more than removing each would add up to.`
      : `${both} are redundant: once one is removed, removing the other moves the answer less.`;
  });
  const more =
    related.length > RELATIONS_SHOWN ? [`The matrix marks ${related.length - RELATIONS_SHOWN} weaker pairs too.`] : [];
  const mass =
    cues.length > 2 && higherOrderMass !== null
      ? [`${whole(higherOrderMass)} of all interaction takes three cues or more.`]
      : [];
  return [
    ...(lines.length > 0 ? lines : ["No two cues compete, reinforce each other or are redundant."]),
    ...more,
    ...mass,
  ];
}

export function controlTable({ interactions, controls = [] }: Report): string[][] {
  if (!interactions) return [];
  return [
    ["Cue", "Effect", "Control", "Effect"],
    ...controls.map(({ cue, control }) => [
      excerpt(interactions.cues[cue].text),
      signed(effectOf(interactions, cue)),
      control ? excerpt(control.text) : "none lies far enough away",
      control ? signed(control.effect) : "–",
    ]),
  ];
}

export function confirmationTable(report: Report): string[][] {
  const { confirmation } = report;
  const { answer, alternative } = sidesOf(report);
  if (!confirmation) return [];
  const { samples, conditions } = confirmation;
  const columns = alternative === null ? 2 : 3;
  return [
    ["Without", excerpt(answer, 24), excerpt(alternative ?? "", 24)],
    ...conditions.map(({ neutralized, isControl, ...counts }) => [
      (neutralized.map(quoted).join(" and ") || "nothing") + (isControl ? " (control)" : ""),
      ...[counts.answer, counts.alternative].map((count) => `${count} of ${samples}`),
    ]),
  ].map((row) => row.slice(0, columns));
}

/** Three of twenty descriptions. */
const TELLING_DIFFERENCE = 0.149;

export function bindingLine(binding: Binding | null, report: Report): string {
  if (!binding)
    return report.alternative === null
      ? "Binding needs an alternative."
      : "No keyword supports the answer, so there is no binding to test.";
  const sides = sidesOf(report);
  const [keyword, answer, alternative] = [binding.keyword, sides.answer, sides.alternative ?? ""].map(quoted);
  const rates = `${whole(binding.answer)} of its descriptions of ${answer} mention it, and ${whole(binding.alternative)} of those of ${alternative}.`;
  if (Math.abs(binding.difference) < TELLING_DIFFERENCE) return `The model ties ${keyword} to neither answer: ${rates}`;
  const tied =
    binding.difference < 0
      ? alternative
      : `${answer}${(chosenPart(report) ?? report).correct === false ? ", the wrong answer" : ""}`;
  return `The model ties ${keyword} to ${tied}: ${rates}`;
}

export const GROUPING =
  "Answers are grouped if they name the same option, or if one gives the other without denying it.";

export function uncertaintyLines({ agreement, entropy, groups }: Uncertainty): string[] {
  return [
    `${whole(agreement)} of the samples agree with the answer. Their semantic entropy is ${entropy.toFixed(2)} nats, where 0 is unanimous.`,
    groups.map(({ text, count }) => `${count} × ${quoted(text)}`).join(", "),
  ];
}

export function repairsHeading({ goal }: Repairs): string {
  return goal === "what if" ? "What if" : "Fixes";
}

export function repairsLine({ goal, tried, edits, before }: Repairs): string {
  if (goal === "already right") return `This model answers ${quoted(before.answer)}, so there is nothing to fix.`;
  const count = `${tried} ${tried === 1 ? "edit" : "edits"}`;
  if (edits.length === 0)
    return `No ${goal === "fix" ? "fix" : "edit that changes the answer"} was found among ${count} tried.`;
  return goal === "fix"
    ? `The model was run on ${count}. With these it gives the expected answer. Check that each keeps your meaning.`
    : `The model was run on ${count}. These change its answer, which may make it right or wrong.`;
}

export function editTitle({ steps }: Edit): string {
  const title = steps
    .map(({ action, text }) => `${action} "${excerpt(text, 120)}"${action === "delete" ? "" : " next to the question"}`)
    .join(", and ");
  return title[0].toUpperCase() + title.slice(1);
}

export function outcomeLine({ before, rival }: Repairs, { after, proof }: Repairs["edits"][number]): string {
  // A goal may be about another part of the reply than the one that is explained.
  const turn =
    before.answer === after.answer
      ? "The reply then meets the goal"
      : `${quoted(before.answer)} becomes ${quoted(after.answer)}`;
  if (proof)
    return `${turn}. That holds in ${proof.after.join(" of ")} fresh replies, against ${proof.before.join(" of ")} without the edit.`;
  const quantity = rival === null ? "score" : `lead over ${quoted(rival)}`;
  const doubt = rival !== null && isNearTie(after) ? " That is nearly a tie, so a small change may undo it." : "";
  return `${turn}. Its ${quantity} goes from ${signed(before.margin)} to ${signed(after.margin)}.${doubt}`;
}

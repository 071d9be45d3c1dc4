import { afterThoughts } from "../../answers/formats/thoughts";
import type { Goal } from "../../answers/goals/goal";
import { overlap, textAt } from "../../base/range";
import type { InspectedPrompt } from "../../method/inspected-prompt";
import type { Task } from "../../method/scorer";
import type { Proof } from "../../report/findings";
import type { Replier, Reply, Trial } from "../trial";
import { byHiding, OWN_TRUST } from "../why/suspects";
import { removalsOf, unitsOf, type Unit } from "../why/units";
import { investigate, type Investigator } from "../why/why";
import type { Repair } from "./placements";

interface Wrong {
  readonly inspected: InspectedPrompt;
  readonly model: Replier;
  readonly goal: Goal;
  /** The chosen part's value in the wrong reply, and the value that it is set against. */
  readonly answer: string;
  readonly rival?: string;
}

export interface Deletion {
  readonly repair: Repair;
  /** A reply to the prompt without it. */
  readonly reply: string;
  /** Only sampled replies have one. */
  readonly proof?: Proof;
}

/** The causes that the search of `why` proves within the focus, and how many edits it has tried. */
export async function provedDeletions(
  { inspected, model, goal, answer, rival }: Wrong,
  own: Reply,
  trial: Trial,
  task: Task,
): Promise<{ deletions: Deletion[]; tried: number }> {
  const { prompt, part, measurer } = inspected;
  const { isRepeatable } = measurer.limits;
  const reply = afterThoughts(own.text) ?? own.text;
  const start = Math.max(0, reply.indexOf(answer));
  const field = part.field && part.name;
  const mistake = { reply, start, end: start + answer.length, value: answer, right: rival, field };
  const isInFocus = ({ ranges: [range], text }: Unit): boolean =>
    prompt.focus.some((focus) => textAt(prompt.text, overlap(focus, range) ?? { start: 0, end: 0 }) === text);
  const units = unitsOf(prompt).filter((unit) => "text" in unit.removal && !unit.isTask && isInFocus(unit));
  const rank: Investigator["rank"] = () =>
    byHiding(inspected.model, { prompt, mistake, units, trust: OWN_TRUST }, task);
  const { finding, experiment } = await investigate(
    { model, isRepeatable, rank, onFinding: () => {} },
    { goal, mistake, trial, ids: own.ids, wrong: [1, 1] },
    units,
  );

  const { outcome, cause, others, after, proof } = finding;
  if (outcome !== "cause" || !proof) return { deletions: [], tried: experiment.tried.size };
  const counts: Proof = { before: [...proof.with], after: [...proof.without] };
  const deletions: Deletion[] = [
    { repair: repairOf(cause), reply: after ?? "", proof: isRepeatable ? undefined : counts },
  ];
  // A greedy reply is remembered, so proving the other causes again asks for nothing.
  for (const other of isRepeatable ? others : [])
    deletions.push({ repair: repairOf(other), reply: (await experiment.prove(removalsOf(other)))?.after ?? "" });
  return { deletions, tried: experiment.tried.size };
}

/** Neighbouring pieces may share one change, so the first step holds all the changes. */
function repairOf(cause: readonly Unit[]): Repair {
  const changes = removalsOf(cause).filter((edit) => "text" in edit);
  return cause.map(({ text, ranges: [range] }, i) => ({
    action: "delete",
    title: text,
    range,
    changes: i === 0 ? changes : [],
  }));
}

import type { Goal } from "../../answers/goals/goal";
import { sum } from "../../base/arithmetic";
import { overlap } from "../../base/range";
import type { CandidatePair } from "../../method/lead";
import type { Count } from "../../report/why";
import type { RequestEdit } from "../../request/edits";
import { proveEdit } from "../proof";
import { runSamples, runTrial, unusable, type Outcome, type Replier, type Trial } from "../trial";
import { turnOf, type Mistake, type Turn } from "./mistake";
import { removalsOf, type Unit } from "./units";

/** Samples from this number on belong to proofs, so that no reply of the search is counted again. */
const FIRST_PROOF_SAMPLE = 1000;
/** A greedy reply that leads by less is a coin toss, and proves nothing. In nats. */
const LEAST_LEAD = 0.5;
const COMPARED_TOKENS = 32;
const GREEDY_CONTROLS = 3;
/** A control that is in doubt after the first number of samples gets the second. */
const CONTROL_SAMPLES = [5, 20];

export interface Proved {
  readonly with: Count;
  readonly without: Count;
  /** One of the replies that met the goal. */
  readonly after: string;
}

/** Asks a model about changed forms of one request, and says what each reply does about one mistake. */
export class Experiment {
  /** How many samples the search has drawn. Each takes the next number, so a repeated run asks the same. */
  private drawn = 0;
  /** The different edits that the model has been asked about. */
  readonly tried = new Set<string>();
  private readonly greedy = new Map<string, Promise<Outcome & { turn: Turn }>>();

  constructor(
    private readonly model: Replier,
    private readonly trial: Trial,
    private readonly about: { goal: Goal; mistake: Mistake; ids?: readonly number[]; isRepeatable: boolean },
  ) {}

  /** One more reply. An edit that makes the request unusable counts as the model doing something else. */
  async probe(edits: readonly RequestEdit[]): Promise<Turn> {
    this.tried.add(JSON.stringify(edits));
    const asking = this.about.isRepeatable
      ? this.greedily(edits)
      : runTrial(this.model, { ...this.trial, edits, sample: 100 + this.drawn++ }).then((one) => this.withTurn(one));
    return (await asking.catch(unusable))?.turn ?? "other";
  }

  /** Whether fresh replies meet the goal with these edits, and did not without. */
  async prove(edits: readonly RequestEdit[]): Promise<Proved | undefined> {
    if (this.about.isRepeatable) {
      const outcome = await this.greedily(edits).catch(unusable);
      return outcome?.turn === "met" ? { with: [0, 1], without: [1, 1], after: outcome.text } : undefined;
    }
    let after = "";
    const judge: Trial["judge"] = async (reply, prompt) => {
      const { met } = await this.strictly(reply, prompt);
      if (met && prompt.text !== this.trial.prompt.text) after ||= reply.text;
      return { met };
    };
    const proof = await proveEdit(this.model, { ...this.trial, edits, judge }, FIRST_PROOF_SAMPLE);
    return proof && { with: proof.before, without: proof.after, after };
  }

  /** How often the goal is met when other text of about the same length is removed in place of the cause. */
  async control(cause: readonly Unit[], others: readonly Unit[], proved: Proved): Promise<Count> {
    const { isRepeatable } = this.about;
    const controls = controlsFor(cause, others, isRepeatable ? GREEDY_CONTROLS : 1).map(removalsOf);
    const met: boolean[] = [];
    const count = (): Count => [met.filter(Boolean).length, met.length];
    for (const edits of isRepeatable ? controls : []) met.push((await this.probe(edits)) === "met");
    for (const samples of isRepeatable || controls.length === 0 ? [] : CONTROL_SAMPLES) {
      if (met.length > 0 && staysNearer(count(), proved)) break;
      const trial = { ...this.trial, edits: controls[0], judge: this.strictly };
      const outcomes = await runSamples(this.model, trial, samples - met.length, FIRST_PROOF_SAMPLE + met.length);
      met.push(...outcomes.map((one) => one.met === true));
    }
    return count();
  }

  /** A reply that has lost its task has not met the goal, whatever the goal says. */
  private readonly strictly: Trial["judge"] = async (reply, prompt) => ({
    met: this.withTurn({ ...reply, ...(await this.trial.judge(reply, prompt)) }).turn === "met",
  });

  private withTurn(outcome: Outcome): Outcome & { turn: Turn } {
    return { ...outcome, turn: turnOf(outcome, this.about.mistake, this.about.goal, this.trial.prompt) };
  }

  /** A greedy reply is always the same, so each is asked for once. One that only just meets the goal has not turned. */
  private greedily(edits: readonly RequestEdit[]): Promise<Outcome & { turn: Turn }> {
    const ask = async (): Promise<Outcome & { turn: Turn }> => {
      const trial = { ...this.trial, edits, draft: this.about.ids };
      const outcome = this.withTurn(await runTrial(this.model, trial));
      const pair = outcome.turn === "met" ? pairOf(outcome.ids, this.about.ids) : undefined;
      const { lead } = pair ? await runTrial(this.model, { ...trial, lead: { goal: {}, pair } }) : outcome;
      return lead && lead.value < LEAST_LEAD ? { ...outcome, turn: "same" } : outcome;
    };
    const key = JSON.stringify(edits);
    return this.greedy.get(key) ?? (this.greedy.set(key, ask()).get(key) as ReturnType<typeof ask>);
  }
}

/** Whether a control's replies are at least as near to those for the unchanged request as to those without the cause. */
export function staysNearer(control: Count, proved: Proved): boolean {
  const [low, high, own] = [proved.with, proved.without, control].map(([met, asked]) => met / (asked || 1));
  return own - low <= high - own;
}

/** Two replies from where they differ, cut to one length so that the shorter has no advantage. */
function pairOf(right: readonly number[] = [], wrong: readonly number[] = []): CandidatePair | undefined {
  const from = right.findIndex((id, i) => id !== wrong[i]);
  const end = Math.min(right.length, wrong.length, from + COMPARED_TOKENS);
  const side = (ids: readonly number[]): CandidatePair[0] => ({
    text: "",
    unknown: [],
    ids: ids.slice(0, end),
    from,
    summed: true,
  });
  return from >= 0 && from < end ? [side(right), side(wrong)] : undefined;
}

/** For each piece of the cause, the sentence that is nearest in length. A late one is preferred, since less is then run again. */
function controlsFor(cause: readonly Unit[], others: readonly Unit[], count: number): Unit[][] {
  const lengthOf = ({ ranges }: Unit): number => sum(ranges.map(({ start, end }) => end - start)) || 1;
  const isApart = (unit: Unit): boolean =>
    !cause.some(({ ranges }) => ranges.some((range) => unit.ranges.some((own) => overlap(own, range))));
  const free = others.filter((unit) => unit.kind === "sentence" && !unit.isTask && isApart(unit));
  const end = Math.max(...free.map(({ ranges }) => ranges[0].end));
  const controls: Unit[][] = [];
  while (controls.length < count && free.length > 0) {
    const control = cause.flatMap((piece) => {
      const misfit = (unit: Unit): number =>
        Math.abs(Math.log(lengthOf(unit) / lengthOf(piece))) - unit.ranges[0].end / end;
      return free.sort((a, b) => misfit(a) - misfit(b)).splice(0, 1);
    });
    controls.push(control);
  }
  return controls;
}

import { EventEmitter } from "node:events";
import { LRUCache } from "lru-cache";
import { overlap } from "../../base/range";
import { identityOfQuestion, type Question } from "../../method/question";
import type { Report } from "../../report/schema";
import type { Stale } from "../protocol";
import type { ChosenModel, World } from "./search";
import type { Origin, Shown, SourcePrompt } from "./shown";

/** What a test has found, with no inspection. */
export interface Tested {
  readonly correct: boolean | null;
  readonly answer: string;
}

/** The latest that is known of a prompt. `refusal` says why the model would not take it. */
export type Outcome = { readonly report: Report } | { readonly tested: Tested } | { readonly refusal: string };

/** A few runs of one text, as for a diagnosis, do not push out the text before it. */
const REMEMBERED = 5;

/**
 * The editor's one state: the model, what is known of each prompt, and what is on show. Every view is a function of it,
 * and is drawn again when it changes.
 */
export class Store {
  shown?: Shown;
  /** The prompt at the origin of what is shown, as it stands now. */
  prompt?: SourcePrompt;
  /** What was on show before the run that goes on. Cancelling brings it back. */
  private replaced?: Shown;
  /** The run that was cancelled, where an earlier result is shown in its place. */
  cancelled?: Shown;
  /** The identity of the prompt that is being scored in the background. */
  scoring?: string;
  /** By identity, so an edit elsewhere in a file keeps a prompt's outcome. */
  private readonly outcomes = new LRUCache<string, Outcome>({ max: 2000 });
  private readonly events = new EventEmitter().setMaxListeners(0);

  /** `textOf` gives the text of an open document. */
  constructor(
    public model: ChosenModel,
    private readonly textOf: World["textOf"],
  ) {}

  readonly onDidChange = this.eventOf("change");
  /** Leaves out the progress of a run, which changes no verdict. */
  readonly onDidChangeVerdicts = this.eventOf("verdicts");

  /** Why the report on show no longer holds. */
  get stale(): Stale | undefined {
    const { measured } = this.shown ?? {};
    if (this.differsIn(inspectionOf)) return "source";
    if (measured?.model !== undefined && measured.model !== this.model.key) return "model";
    return measured?.isOutdated ? "answer" : undefined;
  }

  get world(): World {
    // A search has a goal of its own, so it outlasts a change of the example's.
    const hasOtherPrompt = this.differsIn(({ prompt }) => prompt);
    return { model: this.model, textOf: this.textOf, hasOtherPrompt };
  }

  /** Whether the prompt in the document is no longer the one that was measured, in this aspect. */
  private differsIn(aspect: (question: Question) => unknown): boolean {
    const { origin, measured } = this.shown ?? {};
    if (!origin || !measured?.question) return false;
    return !this.prompt || JSON.stringify(aspect(this.prompt.question)) !== JSON.stringify(aspect(measured.question));
  }

  /** Whether this is the prompt that is on show, as that stands now. */
  isOnShow(question: Question): boolean {
    return this.prompt !== undefined && identityOfQuestion(this.prompt.question) === identityOfQuestion(question);
  }

  outcomeOf(question: Question): Outcome | undefined {
    return this.outcomes.get(identityOfQuestion(question));
  }

  chooseModel(model: ChosenModel): void {
    if (model.key === this.model.key) return;
    this.model = model;
    this.outcomes.clear();
    this.changed();
  }

  /** An outcome that comes after its model was replaced is dropped. */
  record(question: Question, outcome: Outcome, model: ChosenModel): void {
    if (model.key !== this.model.key) return;
    const { shown } = this;
    const known = this.outcomeOf(question);
    if ("tested" in outcome) {
      const differs = (report?: Report): boolean => (report?.correct ?? null) !== outcome.tested.correct;
      if (shown?.measured && !this.stale && this.isOnShow(question) && differs(shown.measured.report))
        this.shown = { ...shown, measured: { ...shown.measured, isOutdated: true } };
      // A report that agrees says more.
      if (known && "report" in known && !differs(known.report)) return this.changed();
    }
    this.outcomes.set(identityOfQuestion(question), outcome);
    this.changed();
  }

  setScoring(question?: Question): void {
    this.scoring = question && identityOfQuestion(question);
    this.changed();
  }

  /** Puts something else on show. */
  show(next: Shown | undefined): void {
    const last = this.shown?.run?.state === "running" ? this.replaced : this.shown;
    const isSame = isSamePlace(last?.origin, next?.origin);
    const earlier = isSame ? [last?.measured?.report ?? [], last?.earlier ?? []].flat().slice(0, REMEMBERED) : [];
    if (!isSame || last !== this.shown) this.prompt = undefined;
    this.replaced = next?.run?.state === "running" && !last?.run ? last : undefined;
    this.cancelled = undefined;
    this.shown = next && { earlier, ...next };
    this.changed();
  }

  /** Changes what is on show. */
  update(change: Partial<Shown>): void {
    if (!this.shown) return;
    this.shown = { ...this.shown, ...change };
    if (change.run?.state === "running") this.events.emit("change");
    else this.changed();
  }

  /** Ends the run that goes on. */
  cancel(): void {
    if (this.shown?.run?.state !== "running") return;
    if (!this.replaced) return this.update({ run: { state: "cancelled" } });
    [this.cancelled, this.shown, this.replaced, this.prompt] = [this.shown, this.replaced, undefined, undefined];
    this.changed();
  }

  /** Takes in the prompt at the origin, after it was read again. None where it is gone. */
  setPrompt(prompt: SourcePrompt | undefined): void {
    this.prompt = prompt;
    this.changed();
  }

  /** Follows an edit or a new name of a document. The prompt must then be read again. */
  moveOrigins(move: (origin: Origin) => Origin): void {
    const moved = (one?: Shown): Shown | undefined => (one?.origin ? { ...one, origin: move(one.origin) } : one);
    [this.shown, this.replaced, this.cancelled] = [this.shown, this.replaced, this.cancelled].map(moved);
  }

  /** Call this when the text of a document that holds a cause has changed. */
  changed(): void {
    for (const name of ["change", "verdicts"]) this.events.emit(name);
  }

  private eventOf(name: string): (listener: () => void) => { dispose(): void } {
    return (listener) => {
      this.events.on(name, listener);
      return { dispose: () => void this.events.off(name, listener) };
    };
  }
}

function inspectionOf(question: Question): unknown {
  return [identityOfQuestion(question), question.focus];
}

export function isSamePlace(a?: Origin, b?: Origin): boolean {
  if (!a || !b || a.uri !== b.uri || a.found?.variant !== b.found?.variant) return false;
  return a.extent && b.extent ? overlap(a.extent, b.extent) !== undefined : a.extent === b.extent;
}

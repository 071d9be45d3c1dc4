import * as vscode from "vscode";
import { InputError, isCancellation, messageOf } from "../base/errors";
import type { Range } from "../base/range";
import type { Question } from "../method/question";
import { requireWords } from "../method/spans";
import { sketchOfPart } from "../report/parts";
import type { Report, Sketch } from "../report/schema";
import { beforeDeletion } from "../request/deletion";
import { makePrompt } from "../request/prompt";
import { modelsOf, type Job, type Progress } from "../service/api";
import { progressShare, progressText } from "../service/wording/progress";
import { requireModel } from "./client";
import { offersEvidence } from "./evidence-offer";
import { requireChoice } from "./models/choose-model";
import { withOverrides } from "./overrides";
import type { Overrides } from "./protocol";
import { documentAt, openDocument, showSource } from "./selection";
import type { ConsentingClient } from "./servers";
import { cacheSettings, modelSettings } from "./settings";
import { promptAt } from "./source-prompt";
import { afterEdits, type Origin, type Shown, type SourcePrompt } from "./state/shown";
import type { Store } from "./state/store";
import type { Background } from "./workspace/background";
import type { Library } from "./workspace/library";
import type { Listing } from "./workspace/listing";

/** A result whose prompt still stands in its document. */
export interface ShownResult extends Pick<Shown, "title" | "overrides"> {
  readonly origin: Origin;
  readonly prompt: SourcePrompt;
  readonly report: Report;
}

type Subject = Pick<Shown, "title" | "origin" | "asked" | "overrides">;

interface Services {
  readonly store: Store;
  readonly client: ConsentingClient;
  readonly library: Library;
  readonly listing: Listing;
  readonly background: Background;
  readonly context: Pick<vscode.ExtensionContext, "globalStorageUri" | "globalState">;
  readonly log: vscode.LogOutputChannel;
  readonly openPanel: () => void;
}

/** Runs inspections into the store, and keeps the store's prompt as it stands in its document. */
export class Inspector implements vscode.Disposable {
  private running?: AbortController;
  private readonly subscriptions: vscode.Disposable[];

  constructor(private readonly services: Services) {
    const reread = (): void => void this.reread();
    this.subscriptions = [
      services.library.onDidChange(reread),
      // A file that changes on disk while it is closed is opened, so that its result is marked as stale.
      services.listing.onDidTouch((path) => {
        const [uri, { origin, why }] = [vscode.Uri.file(path).toString(), services.store.shown ?? {}];
        if (uri === origin?.uri || why?.search?.texts?.[uri] !== undefined)
          documentAt(uri).catch(() => services.store.setPrompt(undefined));
      }),
      vscode.workspace.onDidOpenTextDocument(() => (services.store.changed(), reread())),
      vscode.workspace.onDidChangeTextDocument((event) => this.follow(event)),
      vscode.workspace.onDidRenameFiles(({ files }) => {
        services.store.moveOrigins((origin) => ({ ...origin, uri: renamed(origin.uri, files) }));
        void this.reread({ opens: true });
      }),
    ];
  }

  get shown(): ShownResult | undefined {
    const { shown, prompt, stale } = this.services.store;
    if (!shown?.origin || !shown.measured || !prompt || stale) return undefined;
    return { ...shown, origin: shown.origin, prompt, report: shown.measured.report };
  }

  /** Whether something runs, or the person has gone on to look for a cause. */
  get isSearching(): boolean {
    const { run, why } = this.services.store.shown ?? {};
    return run !== undefined || why !== undefined;
  }

  /** Ends whatever runs, and puts this on show. The signal says when it is cancelled or replaced in its turn. */
  show(shown: Shown | undefined): AbortSignal {
    const signal = this.takeOver();
    this.services.store.show(shown);
    if (shown) this.services.openPanel();
    return signal;
  }

  /** Ends whatever runs, for other work on what is on show. */
  takeOver(): AbortSignal {
    this.running?.abort();
    return (this.running = new AbortController()).signal;
  }

  isLatest(signal: AbortSignal): boolean {
    return this.running?.signal === signal;
  }

  /** `known` is what an earlier run has measured of this one. It is shown at once, and until the report comes. */
  async inspect({ title, origin, asked, overrides }: Subject, known?: Sketch): Promise<void> {
    const { store, library, context, log } = this.services;
    const run = { state: "running", progress: "Starting", sketch: known } as const;
    const signal = this.show({ title, origin, asked, overrides, run });
    let sketch = known;
    const onProgress = (step: Progress): void => {
      if (step.phase === "measuring" && step.sketch && !known) sketch = step.sketch;
      const progress = { progress: progressText(step), share: progressShare(step), sketch };
      if (!signal.aborted) store.update({ run: { state: "running", ...progress } });
    };
    try {
      const prompt = origin && (await promptAt(origin, library));
      signal.throwIfAborted();
      store.setPrompt(prompt);
      const { question } = prompt ?? asked ?? {};
      if (!question) throw new InputError("A stored report cannot be run again. Inspect its prompt.");
      const { report, model } = await this.measure(question, overrides, { signal, onProgress });
      await this.reread();
      signal.throwIfAborted();
      const measured = { question, report, model, offersEvidence: offersEvidence(report, context.globalState) };
      store.update({ run: undefined, measured });
    } catch (error) {
      if (!this.isLatest(signal)) return;
      if (isCancellation(error)) return (store.cancel(), this.reread({ opens: true }));
      log.error(messageOf(error));
      store.update({ run: { state: "failed", message: messageOf(error) } });
    }
  }

  /** Reads the prompt on show afresh from its document. */
  async again(overrides?: Overrides, known?: Sketch): Promise<void> {
    const { shown } = this.services.store;
    if (!shown) throw new InputError("No prompt has been inspected yet. Run Culprit: Inspect Prompt first.");
    await this.inspect({ ...shown, overrides: overrides ?? shown.overrides }, known);
  }

  /** An expected value or an alternative that was typed for one part says nothing of the next. */
  async choosePart(part: string, index = -1): Promise<void> {
    const { shown, stale } = this.services.store;
    if (!shown) return;
    const { expected = "", ...kept } = shown.overrides;
    const overrides = {
      ...{ ...kept, part: part || undefined, alternative: "", diagnose: false },
      expected: expected.trim().startsWith("{") ? expected : "",
    };
    await this.again(overrides, shown.measured && !stale ? sketchOfPart(shown.measured.report, index) : undefined);
  }

  /** Selects a span of the report in its source. */
  async reveal(stage: 0 | 1, span: Range): Promise<void> {
    const { shown } = this;
    const [first, ...rest] = shown?.prompt.toSource(stage === 0 ? span : beforeDeletion(shown.report, span)) ?? [];
    if (!first || (first.uri.startsWith("untitled:") && !openDocument(first.uri))) return;
    const own = [first, ...rest.filter(({ uri }) => uri === first.uri)];
    const [start, end] = [Math.min(...own.map((spot) => spot.start)), Math.max(...own.map((spot) => spot.end))];
    await showSource(vscode.Uri.parse(first.uri), { start, end });
  }

  /** A closed document is left closed, unless this `opens` it. */
  async reread({ opens = false } = {}): Promise<void> {
    const { store, library } = this.services;
    const { origin } = store.shown ?? {};
    if (!origin || !(opens || openDocument(origin.uri))) return;
    const prompt = await promptAt(origin, library).catch(() => undefined);
    if (store.shown?.origin === origin) store.setPrompt(prompt);
  }

  cancel(): void {
    this.running?.abort();
  }

  dispose(): void {
    this.cancel();
    for (const owned of this.subscriptions) owned.dispose();
  }

  private measure(asked: Question, overrides: Overrides, job: Job): Promise<{ report: Report; model: string }> {
    const { store, client, background, context } = this.services;
    const question = withOverrides(asked, overrides);
    // Before a download that would be in vain.
    requireWords(makePrompt(question.prompt, question.focus));
    return background.yieldTo(async () => {
      await requireChoice(client, job);
      const { model } = store;
      const settings = {
        ...modelSettings(),
        ...(overrides.exact && { screen: "exact" as const, neutralize: overrides.exact }),
      };
      for (const wanted of modelsOf(settings)) await requireModel(client, wanted, job);
      const cache = cacheSettings(context.globalStorageUri);
      const report = await client.call("inspect", { settings, question, cache, live: true }, job);
      const isPlain = !question.focus && !question.answer && !question.candidates && !question.part;
      if (isPlain && !overrides.expected?.trim()) store.record(asked, { report }, model);
      return { report, model: model.key };
    });
  }

  private follow({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    const [{ store }, uri] = [this.services, document.uri.toString()];
    if (contentChanges.length === 0) return;
    store.moveOrigins((origin) => (origin.uri === uri ? afterEdits(origin, contentChanges) : origin));
    if (store.shown?.why?.search?.texts?.[uri] !== undefined) store.changed();
    if (store.shown?.origin?.uri !== uri) return;
    // A sketch cannot follow an edit. The report is checked against the document when it comes.
    if (store.shown.run) store.setPrompt(undefined);
    else void this.reread();
  }
}

/** A file may have moved with its folder. */
function renamed(uri: string, files: vscode.FileRenameEvent["files"]): string {
  const move = files.find(({ oldUri }) => `${uri}/`.startsWith(`${oldUri.toString()}/`));
  return move ? move.newUri.toString() + uri.slice(move.oldUri.toString().length) : uri;
}

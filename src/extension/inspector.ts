import { basename } from "node:path";
import * as vscode from "vscode";
import { expectedTexts } from "../answers/grading/expected";
import { InputError, isCancellation, messageOf } from "../base/errors";
import { overlap, type Range } from "../base/range";
import { identityOfQuestion, type Question } from "../method/question";
import { requireWords } from "../method/spans";
import { effectSentence, sketchSentence } from "../report/explain";
import { chosenPart, sketchOfPart } from "../report/parts";
import type { Report, Sketch, Span } from "../report/schema";
import { segments, type Segment } from "../report/shades";
import { beforeDeletion } from "../request/deletion";
import { makePrompt } from "../request/prompt";
import { modelsOf, type Job, type Progress } from "../service/api";
import { progressShare, progressText } from "../service/wording/progress";
import { requireModel } from "./client";
import { Colours } from "./colours";
import { offersEvidence } from "./evidence-offer";
import { requireChoice } from "./models/choose-model";
import { expectedOf, NO_OVERRIDES, withOverrides } from "./overrides";
import { Page } from "./page";
import type { FromInspection, InspectionView, Overrides } from "./protocol";
import { afterEdits, extentOf, isIn, type Selection } from "./selection";
import type { ConsentingClient } from "./servers";
import { cacheSettings, modelSettings } from "./settings";
import type { PromptReader, SourcePrompt } from "./source-prompt";
import { StatusItem } from "./status-item";
import { type Background } from "./workspace/background";

/** A few runs of one text, as for a diagnosis, do not push out the text before it. */
const REMEMBERED = 5;

/** A result whose prompt still stands in its document. */
export interface ShownResult {
  readonly selection: Selection;
  readonly prompt: SourcePrompt;
  readonly overrides: Overrides;
  readonly report: Report;
}

interface Current {
  readonly read: PromptReader;
  readonly overrides: Overrides;
  readonly earlier: readonly Report[];
  selection: Selection;
  measured?: { readonly question: Question; readonly report: Report; readonly offersEvidence: boolean };
  /** The prompt as it stands now, for as long as that is what was measured. */
  fresh?: SourcePrompt;
}

/** Owns the one inspection on show: its run, its colours, its panel and its status item. */
export class Inspector implements vscode.Disposable {
  private current?: Current;
  private view?: InspectionView;
  private running?: AbortController;
  private readonly colours = new Colours();
  private readonly status = new StatusItem();
  private readonly page: Page<InspectionView, FromInspection>;
  private readonly subscriptions = [vscode.workspace.onDidChangeTextDocument((event) => this.follow(event))];

  constructor(
    private readonly services: {
      readonly client: ConsentingClient;
      readonly background: Background;
      readonly storage: vscode.Uri;
      readonly memory: vscode.Memento;
      readonly log: vscode.LogOutputChannel;
    },
    extension: vscode.Uri,
  ) {
    const onMessage = (message: FromInspection): void => void this.handle(message);
    this.page = new Page({
      name: "inspection",
      title: "Culprit",
      column: vscode.ViewColumn.Beside,
      extension,
      onMessage,
    });
  }

  get shown(): ShownResult | undefined {
    const { selection, fresh, overrides = NO_OVERRIDES, measured } = this.current ?? {};
    return selection && fresh && measured && { selection, prompt: fresh, overrides, report: measured.report };
  }

  /** `known` is what an earlier run has measured of this one. It is shown at once, and until the report comes. */
  async inspect(selection: Selection, read: PromptReader, overrides = NO_OVERRIDES, known?: Sketch): Promise<void> {
    const current: Current = { selection, read, overrides, earlier: earlierReports(this.current, selection) };
    const { signal } = this.replace(current);
    const head = headOf(current);
    this.show({ ...head, state: "running", progress: "Starting", sketch: known });
    try {
      const { question } = (current.fresh = await read(selection));
      let sketch = known;
      if (known) this.paintSketch(current, known);
      const onProgress = (step: Progress): void => {
        if (step.phase === "measuring" && step.sketch && !known) this.paintSketch(current, (sketch = step.sketch));
        this.show({ ...head, state: "running", progress: progressText(step), share: progressShare(step), sketch });
      };
      const report = await this.measure(question, overrides, { signal, onProgress });
      current.measured = { question, report, offersEvidence: offersEvidence(report, this.services.memory) };
      await this.refresh();
    } catch (error) {
      if (this.current !== current) return;
      this.colours.clear();
      if (!isCancellation(error)) this.services.log.error(messageOf(error));
      this.show(
        isCancellation(error)
          ? { ...head, state: "cancelled" }
          : { ...head, state: "failed", message: messageOf(error) },
      );
    }
  }

  /** Reads the last prompt afresh from its document. */
  async again(overrides = this.current?.overrides, known?: Sketch): Promise<void> {
    if (!this.current) throw new InputError("No prompt has been inspected yet. Run Culprit: Inspect Prompt first.");
    const { selection, read } = this.current;
    const { isClosed, uri } = selection.document;
    const document = isClosed ? await vscode.workspace.openTextDocument(uri) : selection.document;
    await this.inspect({ ...selection, document }, read, overrides, known);
  }

  /** Colours show only while the prompt is the one that was measured, so an undo brings them back. */
  async refresh(): Promise<void> {
    const { current } = this;
    if (!current?.measured) return;
    const { selection, measured } = current;
    const now = await current.read(selection).catch(() => undefined);
    if (this.current !== current || current.selection !== selection) return;

    const { report, offersEvidence } = measured;
    const { expected } = measured.question;
    const keyOf = (question: Question): string => JSON.stringify([identityOfQuestion(question), question.focus]);
    const stale = !now || keyOf(now.question) !== keyOf(measured.question);
    current.fresh = stale ? undefined : now;
    if (this.view?.state !== "done" || this.view.stale !== stale) {
      const before = current.earlier.find(
        (other) =>
          other.model.id === report.model.id &&
          other.stages[0].text !== report.stages[0].text &&
          chosenPart(other)?.name === chosenPart(report)?.name,
      );
      this.show({
        ...headOf(current),
        state: "done",
        report,
        stale,
        before,
        offersEvidence,
        expected: expectedOf(current.overrides) ?? (expected === undefined ? undefined : expectedTexts(expected)),
      });
    }
    this.paint(current, segments(report.stages[0]), (span) => effectSentence(span, report));
  }

  /** Shows what has no document behind it, such as a case of a batch. */
  showStored(view: InspectionView): void {
    this.replace(undefined);
    this.show(view);
  }

  showPanel(): void {
    this.page.open();
  }

  cancel(): void {
    this.running?.abort();
  }

  clear(): void {
    this.cancel();
    this.current = undefined;
    this.colours.clear();
    this.show(undefined);
    this.page.dispose();
  }

  dispose(): void {
    this.cancel();
    for (const owned of [this.colours, this.status, this.page, ...this.subscriptions]) owned.dispose();
  }

  private measure(asked: Question, overrides: Overrides, job: Job): Promise<Report> {
    const { client, background, storage } = this.services;
    const question = withOverrides(asked, overrides);
    // Before a download that would be in vain.
    requireWords(makePrompt(question.prompt, question.focus));
    return background.yieldTo(async () => {
      await requireChoice(client);
      const settings = { ...modelSettings(), ...(overrides.exact && { screen: "exact" as const }) };
      for (const wanted of modelsOf(settings)) await requireModel(client, wanted, job);
      const report = await client.call(
        "inspect",
        { settings, question, cache: cacheSettings(storage), live: true },
        job,
      );
      if (!question.focus && !question.answer && !question.candidates && !question.part)
        background.record(asked, report);
      return report;
    });
  }

  private replace(current: Current | undefined): AbortController {
    this.cancel();
    this.current = current;
    this.colours.clear();
    this.page.open();
    return (this.running = new AbortController());
  }

  private show(view: InspectionView | undefined): void {
    this.view = view;
    if (view) this.page.show(view);
    this.status.show(view, this.current?.selection.document);
    void vscode.commands.executeCommand("setContext", "culprit.running", view?.state === "running");
  }

  private paintSketch(current: Current, sketch: Sketch): void {
    this.paint(current, segments(sketch.stage, { sketch: true }), (span) => sketchSentence(span, sketch));
  }

  private paint(current: Current, pieces: readonly Segment[], explain: (span: Span) => string): void {
    const marks = pieces.flatMap(({ span, shade }) =>
      span ? locationsOf(current, span).map((location) => ({ location, shade, explanation: explain(span) })) : [],
    );
    this.colours.paint(marks);
  }

  private follow({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (document !== this.current?.selection.document || contentChanges.length === 0) return;
    this.current.selection = afterEdits(this.current.selection, contentChanges);
    if (this.current.measured) return void this.refresh();
    // A sketch cannot follow an edit. The report is checked against the document when it comes.
    this.current.fresh = undefined;
    this.colours.clear();
  }

  private async reveal(stage: 0 | 1, span: Range): Promise<void> {
    const { current } = this;
    if (!current?.measured) return;
    const [first, ...rest] = locationsOf(current, stage === 0 ? span : beforeDeletion(current.measured.report, span));
    if (!first || (first.uri.scheme === "untitled" && current.selection.document.isClosed)) return;
    const viewColumn = vscode.window.visibleTextEditors.find(({ document }) => isIn(document, first))?.viewColumn;
    const selection = rest.reduce(
      (whole, { uri, range }) => (uri === first.uri ? whole.union(range) : whole),
      first.range,
    );
    await vscode.window.showTextDocument(first.uri, { selection, viewColumn: viewColumn ?? vscode.ViewColumn.One });
  }

  /** An expected value or an alternative that was typed for one part says nothing of the next. */
  private async choosePart(part: string, index = -1): Promise<void> {
    const { current } = this;
    if (!current) return;
    const { expected = "", ...kept } = current.overrides;
    const overrides = {
      ...kept,
      part: part || undefined,
      alternative: "",
      diagnose: false,
      expected: expected.trim().startsWith("{") ? expected : "",
    };
    const report = current.fresh && current.measured?.report;
    await this.again(overrides, report && sketchOfPart(report, index));
  }

  private async handle(message: FromInspection): Promise<unknown> {
    switch (message.type) {
      case "reveal":
        return this.reveal(message.stage, message.span);
      case "run":
        return vscode.commands.executeCommand("culprit.inspectAgain", message.overrides);
      case "choosePart":
        return this.choosePart(message.part, message.index);
      case "apply":
        return vscode.commands.executeCommand("culprit.applyEdit", message.edit);
      case "saveCase":
        return vscode.commands.executeCommand("culprit.saveCase");
      case "cancel":
        return this.cancel();
      case "chooseModel":
      case "checkEvidence":
        return vscode.commands.executeCommand(`culprit.${message.type}`);
      case "train":
        return vscode.commands.executeCommand("culprit.trainDetector");
    }
  }
}

function headOf({ selection, overrides }: Current): Pick<InspectionView, "title" | "overrides"> {
  return { title: basename(selection.document.fileName), overrides };
}

/** The reports of the prompt at this selection, the latest first, if that is the prompt that was inspected last. */
function earlierReports(last: Current | undefined, selection: Selection): Report[] {
  const isSame =
    last?.selection.document === selection.document && overlap(extentOf(last.selection), extentOf(selection));
  return isSame ? [last.measured?.report ?? [], last.earlier].flat().slice(0, REMEMBERED) : [];
}

/** Where a range of the prompt is written. A stale result has no such place. */
function locationsOf({ fresh }: Current, range: Range): vscode.Location[] {
  return fresh?.toSource(range) ?? [];
}

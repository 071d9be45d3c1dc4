import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import * as vscode from "vscode";
import { goalOf } from "../answers/goals/goal";
import { InputError, isCancellation, messageOf } from "../base/errors";
import { textAt, type Range } from "../base/range";
import { modelsOf, type EvaluateRequest, type Progress } from "../service/api";
import type { ServiceClient } from "../service/process/client";
import { progressText } from "../service/wording/progress";
import { requireModel, withProgress } from "./client";
import { EditMarks } from "./edit-marks";
import type { Guard } from "./guard";
import type { Inspector } from "./inspector";
import { InstructionColours } from "./instruction-colours";
import { Page } from "./page";
import { NO_OVERRIDES, type FromResults, type ResultsView } from "./protocol";
import { applyImprovement } from "./repairs";
import { showSource } from "./selection";
import { projectOf } from "./why/investigator";
import type { Background } from "./workspace/background";

const LAST_RUN = "culprit.run";
/** A folder is read again at most this often, and for at most a tenth of the time. */
const LEAST_PAUSE_MS = 1000;

interface Services {
  readonly client: ServiceClient;
  readonly inspector: Inspector;
  readonly background: Background;
  readonly guard: Guard;
  readonly context: Pick<vscode.ExtensionContext, "extensionUri" | "workspaceState">;
}

/** Shows a run folder, also while it is being filled. */
export class ResultsPanel implements vscode.Disposable {
  private view?: ResultsView;
  /** The last batch that was begun here. */
  private batch?: { readonly request: EvaluateRequest; readonly stop: AbortController };
  private readonly colours = new InstructionColours();
  private readonly marks = new EditMarks();
  private readonly page: Page<ResultsView, FromResults>;
  private readonly restoring: vscode.Disposable;

  constructor(private readonly services: Services) {
    const { guard, context } = services;
    const onMessage = (message: FromResults): void => void guard(() => this.handle(message));
    const [column, extension] = [vscode.ViewColumn.Active, context.extensionUri];
    this.page = new Page({ name: "results", title: "Culprit Results", column, extension, onMessage });
    this.restoring = this.page.restoreWith(() =>
      this.load(context.workspaceState.get(LAST_RUN, "")).then(
        () => true,
        () => false,
      ),
    );
  }

  async show(folder: string, more: Pick<ResultsView, "comparison" | "earlier" | "run"> = {}): Promise<void> {
    const { instructions, since } = await this.load(folder, more);
    // A template's colours are half of the result, so its source stays in sight.
    const { ablate, since: revision } = this.batch?.request ?? {};
    this.page.open((instructions ?? since ?? revision ?? ablate) ? vscode.ViewColumn.Beside : undefined);
  }

  /** Runs a batch, and shows its results as they come. One that stops can be resumed from the panel. */
  async run(request: EvaluateRequest): Promise<void> {
    const { client, background } = this.services;
    for (const wanted of modelsOf(request.settings)) await requireModel(client, wanted);
    const { stop } = (this.batch = { request, stop: new AbortController() });
    let cases: Extract<Progress, { phase: "evaluating" }> | undefined;
    let [drawn, due] = [Promise.resolve(), 0];
    const draw = (step: Progress): void => {
      const isFirst = !cases;
      if (step.phase === "evaluating") cases = step;
      if (!cases || performance.now() < due || (!isFirst && this.view?.folder !== cases.folder)) return;
      const [started, run] = [performance.now(), { state: "running", text: progressText(step) } as const];
      due = Infinity;
      drawn = (isFirst ? this.show(cases.folder, { run }) : this.load(cases.folder, { run }))
        .catch(() => {})
        .then(() => void (due = performance.now() + Math.max(LEAST_PAUSE_MS, 9 * (performance.now() - started))));
    };
    try {
      const { folder, earlier } = await background.yieldTo(() =>
        withProgress(basename(request.files[0]), ({ signal, onProgress }) =>
          client.call("evaluate", request, {
            signal: AbortSignal.any([signal, stop.signal]),
            onProgress: (step) => (onProgress(step), draw(step)),
          }),
        ),
      );
      await drawn;
      await this.show(folder, { earlier });
      void vscode.commands.executeCommand("setContext", "culprit.hasEvaluated", true);
    } catch (error) {
      if (!cases) throw error;
      await drawn;
      await this.show(cases.folder, { run: { state: "stopped", text: stoppedText(request, cases, error) } });
    }
  }

  /** From here a wrong answer leads to its cause, as a logged call does. */
  async openCase(folder: string, place: Range): Promise<void> {
    const { client, inspector } = this.services;
    const result = await client.call("result", { folder, place });
    const head = { title: `Case ${result.id}`, overrides: NO_OVERRIDES };
    if ("error" in result) return void inspector.show({ ...head, run: { state: "failed", message: result.error } });
    const { request, report } = result;
    const question = { prompt: request ?? "", ...goalOf(result) };
    const call = { file: join(folder, "results.jsonl"), call: result.index + 1, folder: projectOf(folder) };
    const overrides = { ...NO_OVERRIDES, answer: report?.output === null ? report.answer : "" };
    const subject = { ...head, overrides, asked: request && { question, place: call } };
    // A case that was only answered is inspected now.
    if (report) inspector.show({ ...subject, measured: { question, report } });
    else await inspector.inspect(subject);
  }

  clearColours(): void {
    this.colours.paint(undefined);
    void this.marks.show();
  }

  dispose(): void {
    this.restoring.dispose();
    this.colours.dispose();
    this.marks.dispose();
  }

  private async load(folder: string, more: Partial<ResultsView> = {}): Promise<ResultsView> {
    const view = (this.view = { ...(await this.services.client.call("overview", { folder })), ...more });
    this.colours.paint(view);
    this.page.show(view);
    await this.marks.show(view);
    await this.services.context.workspaceState.update(LAST_RUN, folder);
    return view;
  }

  private async handle(message: FromResults): Promise<unknown> {
    const { folder = "", instructions = [], improvements, edits = [] } = this.view ?? {};
    switch (message.type) {
      case "open":
        return this.openCase(folder, message.place);
      case "export":
        return this.export(folder, message.format);
      case "reveal":
        return revealInstruction(instructions[message.instruction]);
      case "apply":
        return improvements && applyImprovement(improvements.edits[message.edit]);
      case "revealEdit": {
        const { document, ...range } = this.marks.placeOf(edits[message.edit]);
        return showSource(document.uri, range);
      }
      case "takeBack":
        return this.marks.takeBack(edits[message.edit]);
      case "train":
        return vscode.commands.executeCommand("culprit.trainDetector", vscode.Uri.file(folder));
      case "stop":
        return this.batch?.stop.abort();
      case "resume":
        return this.batch && this.run(this.batch.request);
    }
  }

  private async export(folder: string, format: "csv" | "html"): Promise<void> {
    const out = await vscode.window.showSaveDialog({
      defaultUri: vscode.Uri.joinPath(vscode.Uri.file(folder), `results.${format}`),
      filters: { [format.toUpperCase()]: [format] },
    });
    if (!out) return;
    await this.services.client.call("export", { folder, out: out.fsPath, format });
    vscode.window.setStatusBarMessage(`Culprit: ${format.toUpperCase()} exported`, 5000);
  }
}

function stoppedText(
  { improve }: EvaluateRequest,
  { done, total }: { done: number; total: number },
  error: unknown,
): string {
  const when =
    done < total ? `after ${done} of ${total} cases` : improve ? "before it had tried its fixes" : "before its end";
  return isCancellation(error)
    ? `You stopped this run ${when}. What it has finished is kept.`
    : `This run failed ${when}. What it has finished is kept. ${messageOf(error)}`;
}

/** The file may have been edited or moved since the run. */
async function revealInstruction({
  file,
  ...instruction
}: NonNullable<ResultsView["instructions"]>[number]): Promise<void> {
  const source = existsSync(file) ? (await vscode.workspace.openTextDocument(file)).getText() : "";
  const start = textAt(source, instruction) === instruction.text ? instruction.start : source.indexOf(instruction.text);
  if (start < 0) throw new InputError(`This instruction is no longer in ${basename(file)}, where the run found it.`);
  await showSource(vscode.Uri.file(file), { start, end: start + instruction.text.length });
}

import { join } from "node:path";
import * as vscode from "vscode";
import { goalOf, type Goal } from "../../answers/goals/goal";
import { InputError, isCancellation, messageOf } from "../../base/errors";
import { EXAMPLES_FILE } from "../../prompts/project";
import { modelsOf, type Investigated, type Marked, type Progress } from "../../service/api";
import { progressText } from "../../service/wording/progress";
import { requireModel } from "../client";
import type { Guard } from "../guard";
import type { Inspector, Stage } from "../inspector";
import { requireChoice } from "../models/choose-model";
import { NO_OVERRIDES, withOverrides } from "../overrides";
import type { FromWhy } from "../protocol";
import { rewrite } from "../rewrite";
import type { ConsentingClient } from "../servers";
import { modelName, modelSettings } from "../settings";
import type { Background } from "../workspace/background";
import { applyChanges, openText, Previews, sourceColumn } from "./files";
import { appliedFix, goalFor, markOf, viewOf, withChoice, type WhyState, type World } from "./state";
import type { Subject } from "./subjects";

interface Open {
  readonly subject: Subject;
  readonly stage: Stage;
  state: WhyState;
  locations: readonly vscode.Location[];
  running?: AbortController;
  kept?: { readonly goal: Goal; readonly example: Investigated["example"] };
}

const world = (): World => ({ model: modelName(), textOf: openText });

/** Leads from a wrong reply to its cause, a fix and a test. It holds one `WhyState`, and redraws every view from it. */
export class Investigator implements vscode.Disposable {
  private open?: Open;
  private readonly problems = vscode.languages.createDiagnosticCollection("culprit-cause");
  private readonly previews = new Previews();
  private readonly subscriptions = [
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      if (this.open?.state.search?.texts?.[document.uri.toString()] !== undefined) this.draw();
    }),
    vscode.workspace.onDidChangeConfiguration(() => this.draw()),
  ];

  constructor(
    private readonly services: { client: ConsentingClient; inspector: Inspector; background: Background; guard: Guard },
  ) {}

  /** Shows the reply. With `right`, the search starts at once. */
  async show(subject: Subject, right?: string): Promise<void> {
    const stage = this.services.inspector.lend((message) => void this.services.guard(() => this.handle(open, message)));
    const open: Open = (this.open = { subject, stage, state: subject.initial, locations: [] });
    stage.signal.addEventListener("abort", () => {
      open.running?.abort();
      if (this.open === open) this.open = undefined;
      this.problems.clear();
    });
    this.draw();
    if (right !== undefined) await this.search(open, right);
  }

  dispose(): void {
    for (const owned of [this.problems, this.previews, ...this.subscriptions]) owned.dispose();
  }

  private async handle(open: Open, message: FromWhy): Promise<unknown> {
    const fixes = open.state.search?.fixes ?? [];
    switch (message.type) {
      case "choosePart":
        open.running?.abort();
        return this.update(open, withChoice(open.state, message.part));
      case "findCause":
        return this.search(open, message.right);
      case "cancel":
        return open.running?.abort();
      case "revealCause":
        return reveal(open.locations.at(message.index));
      case "previewFix":
        return this.previews.show(fixes[message.index].files);
      case "applyFix":
        return applyChanges(fixes[message.index].files);
      case "undoFix": {
        const { files = [] } = fixes[appliedFix(open.state, world()) ?? -1] ?? {};
        return applyChanges(files.map(({ uri, before, after }) => ({ uri, before: after, after: before })));
      }
      case "keep":
        return this.keep(open);
      case "inspect":
        return open.state.call ? this.inspectCall(open) : this.services.inspector.again({ ...NO_OVERRIDES });
      case "chooseModel":
        return vscode.commands.executeCommand("culprit.chooseModel");
    }
  }

  private async search(open: Open, right: string): Promise<void> {
    const { client, background } = this.services;
    const { reply, parts, chosen } = open.state;
    open.running?.abort();
    const { signal } = (open.running = new AbortController());
    const isCurrent = (): boolean => open.running?.signal === signal && open.state.search !== undefined;
    const note = (news: Partial<WhyState["search"]>): void => {
      if (isCurrent())
        this.update(open, {
          ...open.state,
          search: { model: modelName(), status: "running", ...open.state.search, ...news },
        });
    };
    const mark = async (marks: readonly Marked[]): Promise<Partial<WhyState["search"]>> => {
      const located = await Promise.all(marks.map((one) => open.subject.locate(one)));
      if (isCurrent()) open.locations = located.flat();
      return { ranges: marks.map(({ range }) => range) };
    };
    open.locations = [];
    this.update(open, {
      ...open.state,
      right,
      keptAs: undefined,
      search: { model: modelName(), status: "running", message: "Starting" },
    });
    // Files open while the search goes on, so its reports are drawn one after another.
    let drawn = Promise.resolve();
    const onProgress = (step: Progress): void => {
      const found = async (): Promise<object> =>
        step.phase === "searching" ? { result: step.soFar, ...(await mark(step.marks)) } : {};
      drawn = drawn.then(async () => note({ message: progressText(step), ...(await found()) })).catch(() => {});
    };
    try {
      const { question, place } = open.subject.asked;
      const found = await background.yieldTo(async () => {
        await requireChoice(client);
        const settings = { ...modelSettings(), evidence: "off" };
        note({ model: modelName() });
        for (const wanted of modelsOf(settings)) await requireModel(client, wanted, { signal, onProgress });
        const asked = { ...question, ...goalFor(reply, parts[chosen], right) };
        return client.call("investigate", { settings, question: asked, place }, { signal, onProgress });
      });
      await drawn;
      const marked = await mark(found.marks);
      const fixes = await Promise.all(
        found.fixes.map(async (fix) => ({ reply: fix.reply, files: await open.subject.changesFor(fix) })),
      );
      const uris = [
        ...open.locations.map(({ uri }) => uri.toString()),
        ...fixes.flatMap(({ files }) => files.map(({ uri }) => uri)),
      ];
      const documents = await Promise.all(
        uris.map(async (uri) => vscode.workspace.openTextDocument(vscode.Uri.parse(uri))),
      );
      const texts = Object.fromEntries(documents.map((document, i) => [uris[i], document.getText()]));
      open.kept = { goal: found.goal, example: open.subject.exampleFrom(found) };
      note({
        ...marked,
        status: "done",
        message: undefined,
        result: found.result,
        fixes,
        texts,
        canKeep: Boolean(open.kept.example),
      });
      if (isCurrent() && found.result.outcome === "cause") await reveal(open.locations.at(0));
    } catch (error) {
      await drawn;
      note(
        isCancellation(error)
          ? { status: "cancelled", message: undefined }
          : { status: "failed", message: messageOf(error) },
      );
    }
  }

  private async keep(open: Open): Promise<void> {
    const { example, goal } = open.kept ?? {};
    if (!example || !goal) throw new InputError("Only a prompt that Culprit finds in your workspace can have a test.");
    const { root, path, prompt, values } = example;
    const { fileOf, withNewExample } = await import("../../prompts/examples");
    let keptAs = "";
    await rewrite(vscode.Uri.file(join(root, EXAMPLES_FILE)), (text) => {
      const added = withNewExample(text, { file: fileOf({ root }, path), prompt, values, ...goalOf(goal) });
      keptAs = added.name;
      return added.text;
    });
    this.update(open, { ...open.state, keptAs });
  }

  /** A call has no document, so its colours are shown in the panel alone. */
  private inspectCall({ subject, state }: Open): Promise<void> {
    const { kind, name, start, end } = state.parts[state.chosen];
    const part = kind === "range" ? `${start}:${end}` : kind === "whole" ? undefined : name;
    const question = withOverrides(subject.asked.question, { ...NO_OVERRIDES, answer: state.reply, part });
    return this.services.inspector.inspectDetached(state.title, question);
  }

  private update(open: Open, state: WhyState): void {
    open.state = state;
    if (open === this.open) this.draw();
  }

  private draw(): void {
    if (!this.open) return;
    const { state, stage, locations } = this.open;
    const mark = markOf(state, world());
    const marked = mark ? locations : [];
    const shade = mark?.isCause
      ? ({ side: "answer", level: 4, strongest: true } as const)
      : ({ side: "estimate", level: 3, strongest: false } as const);
    stage.show(viewOf(state, world()));
    stage.paint(
      marked.map((location, i) => ({
        location,
        shade,
        explanation: mark?.text ?? "",
        remark: i === 0 ? mark?.remark : undefined,
      })),
    );
    const message = `${state.search?.result?.headline} ${mark?.text}`;
    const warning = ({ range }: vscode.Location): vscode.Diagnostic =>
      Object.assign(new vscode.Diagnostic(range, message, vscode.DiagnosticSeverity.Warning), {
        source: "Culprit's cause",
      });
    this.problems.clear();
    if (mark?.isCause) this.problems.set(marked.map((location) => [location.uri, [warning(location)]]));
  }
}

async function reveal(location?: vscode.Location): Promise<void> {
  if (!location) return;
  const selection = new vscode.Range(location.range.start, location.range.start);
  await vscode.window.showTextDocument(location.uri, { selection, viewColumn: sourceColumn() });
}

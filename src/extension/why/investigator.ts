import { basename } from "node:path";
import * as vscode from "vscode";
import { goalOf } from "../../answers/goals/goal";
import { InputError, isCancellation, messageOf, unlessInput } from "../../base/errors";
import { modelsOf, type Investigated, type Marked, type Progress, type WhyRequest } from "../../service/api";
import { progressText } from "../../service/wording/progress";
import { requireModel } from "../client";
import { changeExamples } from "../examples/file";
import type { Inspector } from "../inspector";
import { requireChoice } from "../models/choose-model";
import { NO_OVERRIDES, type FromWhy } from "../protocol";
import { documentAt, showSource } from "../selection";
import type { ConsentingClient } from "../servers";
import { modelSettings } from "../settings";
import { appliedFix, goalFor, startOfCall, startOfReport, withChoice, type Search, type Spot } from "../state/search";
import type { SourcePrompt } from "../state/shown";
import type { Store } from "../state/store";
import type { Background } from "../workspace/background";
import { folderOf, type Library } from "../workspace/library";
import { applyChanges, changesAt, Previews } from "./files";

interface Services {
  readonly store: Store;
  readonly client: ConsentingClient;
  readonly inspector: Inspector;
  readonly library: Library;
  readonly background: Background;
}

/** Leads from a wrong reply to its cause, a fix and a test. */
export class Investigator implements vscode.Disposable {
  private readonly previews = new Previews();

  constructor(private readonly services: Services) {}

  async showCall(file: string, call: number): Promise<void> {
    const opened = await this.services.client.call("call", { file, call });
    const { answer = "", ...question } = opened.question;
    this.services.inspector.show({
      title: `Call ${call} of ${basename(file)}`,
      asked: { question, place: { file, call, folder: projectOf(file) } },
      overrides: { ...NO_OVERRIDES, answer },
      why: startOfCall(opened),
    });
  }

  /** Asks what is wrong with the reply on show. With `right`, the search starts at once. */
  async start(right?: string): Promise<void> {
    const { store, inspector } = this.services;
    if (store.stale === "source") await inspector.again();
    const { measured, why } = store.shown ?? {};
    if (store.stale === "source") return;
    if (!why && measured?.question) store.update({ why: startOfReport(measured.report, measured.question) });
    if (right !== undefined) await this.search(right);
  }

  choosePart(part: string): void {
    const { store, inspector } = this.services;
    inspector.takeOver();
    store.update({ why: store.shown?.why && withChoice(store.shown.why, part) });
  }

  dispose(): void {
    this.previews.dispose();
  }

  async handle(message: FromWhy): Promise<unknown> {
    const { store, inspector } = this.services;
    const { why } = store.shown ?? {};
    if (!why) return undefined;
    const { fixes = [], spots = [] } = why.search ?? {};
    switch (message.type) {
      case "revealCause":
        return reveal(spots.at(message.index));
      case "previewFix":
        return this.previews.show(fixes[message.index].files);
      case "applyFix":
        return applyChanges(fixes[message.index].files);
      case "undoFix": {
        const { files = [] } = fixes[appliedFix(why, store.world) ?? -1] ?? {};
        return applyChanges(files.map(({ uri, before, after }) => ({ uri, before: after, after: before })));
      }
      case "keep":
        return this.keep();
      case "inspect": {
        const { kind, name, start, end } = why.parts[why.chosen];
        const part = kind === "range" ? `${start}:${end}` : kind === "whole" ? undefined : name;
        const { answer = "", expected } = store.shown?.overrides ?? {};
        // A range of this reply would not fit the reply to an edited prompt.
        const fits = store.stale === undefined || kind !== "range";
        return inspector.again({ ...NO_OVERRIDES, answer, expected, part: fits ? part : undefined });
      }
    }
  }

  private async search(right: string): Promise<void> {
    const { store, client, inspector, background } = this.services;
    const { shown, prompt } = store;
    if (!shown?.why) return;
    const signal = inspector.takeOver();
    const note = (news: Partial<Search>): void => {
      const { why } = store.shown ?? {};
      if (inspector.isLatest(signal) && why?.search)
        store.update({ why: { ...why, search: { ...why.search, ...news } } });
    };
    const mark = (marks: readonly Marked[]): Pick<Search, "ranges" | "spots"> => ({
      ranges: marks.map(({ range }) => range),
      spots: marks.flatMap(({ range, places }) => prompt?.toSource(range) ?? places.map(spotOnDisk)),
    });
    const onProgress = (step: Progress): void =>
      note({
        message: progressText(step),
        ...(step.phase === "searching" && { result: step.soFar, ...mark(step.marks) }),
      });
    const search = { model: store.model, status: "running", message: "Starting" } as const;
    store.update({ why: { ...shown.why, right, keptAs: undefined, search } });
    try {
      const { reply, parts, chosen } = shown.why;
      const { prompt: request = "", segments } = (prompt ?? shown.asked)?.question ?? {};
      const question = {
        ...{ prompt: request, segments, answer: shown.overrides.answer.trim() ? reply : undefined },
        ...goalFor(reply, parts[chosen], right),
      };
      const found = await background.yieldTo(async () => {
        await requireChoice(client, { signal, onProgress });
        const settings = { ...modelSettings(), evidence: "off" };
        note({ model: store.model });
        for (const wanted of modelsOf(settings)) await requireModel(client, wanted, { signal, onProgress });
        const asked: WhyRequest = { settings, question, place: shown.asked?.place };
        return client.call("investigate", asked, { signal, onProgress });
      });
      const marked = mark(found.marks);
      const fixes = await Promise.all(found.fixes.map((fix) => fixInFiles(fix, prompt)));
      const uris = [...(marked.spots ?? []), ...fixes.flatMap(({ files }) => files)].map(({ uri }) => uri);
      const texts = await Promise.all(uris.map(async (uri) => [uri, (await documentAt(uri)).getText()] as const));
      const example = prompt && shown.origin ? await this.exampleOf(prompt, shown.origin.uri) : found.example;
      note({
        ...{ ...marked, status: "done", message: undefined, result: found.result, fixes },
        texts: Object.fromEntries(texts),
        test: example && { ...example, goal: found.goal },
      });
      if (inspector.isLatest(signal) && found.result.outcome === "cause") await reveal(marked.spots?.at(0));
    } catch (error) {
      note(
        isCancellation(error)
          ? { status: "cancelled", message: undefined }
          : { status: "failed", message: messageOf(error) },
      );
    }
  }

  private async exampleOf({ found }: SourcePrompt, uri: string): Promise<Investigated["example"]> {
    const document = await documentAt(uri);
    const root = folderOf(document);
    if (!root || found?.name === undefined) return undefined;
    const values = { ...found.offered, ...this.services.library.valuesOf(document), ...found.example };
    return { root, path: document.fileName, values, ...(await this.services.library.anchorOf(document, found)) };
  }

  private async keep(): Promise<void> {
    const { store } = this.services;
    const { why } = store.shown ?? {};
    if (!why?.search?.test) throw new InputError("Only a prompt that Culprit finds in your workspace can have a test.");
    const { root, path, goal, ...example } = why.search.test;
    let keptAs = "";
    await changeExamples(root, ({ fileOf, withNewExample }, text) => {
      const added = withNewExample(text, { file: fileOf({ root }, path), ...example, ...goalOf(goal) });
      keptAs = added.name;
      return added.text;
    });
    if (store.shown?.why === why) store.update({ why: { ...why, keptAs } });
  }
}

/** The folder in which the source of a call is looked for. */
export function projectOf(file: string): string | null {
  const own = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(file)) ?? vscode.workspace.workspaceFolders?.[0];
  return own?.uri.fsPath ?? null;
}

function spotOnDisk({ file, start, end }: Marked["places"][number]): Spot {
  return { uri: vscode.Uri.file(file).toString(), start, end };
}

/** A prompt in a document is edited as it stands there, saved or not. */
async function fixInFiles(
  { reply, changes, files }: Investigated["fixes"][number],
  prompt?: SourcePrompt,
): Promise<NonNullable<Search["fixes"]>[number]> {
  if (prompt)
    return { reply, files: await changesAt((changes && (await prompt.edit({ changes }).catch(unlessInput))) ?? []) };
  return { reply, files: files.map(({ path, ...texts }) => ({ uri: vscode.Uri.file(path).toString(), ...texts })) };
}

async function reveal(spot?: Spot): Promise<void> {
  if (spot) await showSource(vscode.Uri.parse(spot.uri), { start: spot.start, end: spot.start });
}

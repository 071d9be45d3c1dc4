import { basename } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../../base/errors";
import type { ServiceClient } from "../../service/process/client";
import type { CallsView } from "../calls/calls-view";
import { plainLabel } from "../plain";
import type { LensTarget } from "../views/lenses";
import type { Investigator } from "../why/investigator";
import { folderOf } from "../workspace/library";
import { inspectFound, promptsAt, type Services } from "./inspect";

/** Fills a prompt's form from the last call that it made. A call that no values give is opened as it was sent. */
export async function takeFromCall(
  services: Services & { client: ServiceClient; calls: CallsView; investigator: Investigator },
  target: LensTarget,
): Promise<void> {
  const { client, library, calls, investigator, askExample } = services;
  const [{ document }, [prompt]] = [target, await promptsAt(library, target)];
  const root = folderOf(document);
  if (!root) throw new InputError("This file is in no workspace folder. Open its folder, and try again.");
  const log = await pickLog(calls.lastLog);
  if (!log) return;
  const { call, values } = await client.call("matchingCall", { log, root, path: document.fileName, name: prompt.name });
  if (!values) return investigator.showCall(log, call);
  const variant = await askExample(document, { ...prompt, example: values });
  await inspectFound(services, { ...target, variant });
}

async function pickLog(last?: string): Promise<string | undefined> {
  const record = { label: "$(record) Record a run…", detail: "Then come back here, and take the call from its log" };
  const choose = { label: "$(folder-opened) Choose a log…" };
  const known = last ? [{ label: `$(history) ${plainLabel(basename(last))}`, description: last }] : [];
  const picked = await vscode.window.showQuickPick([...known, record, choose], {
    title: "Culprit: take this prompt from a call that your program made",
  });
  if (picked === record) await vscode.commands.executeCommand("culprit.recordRun");
  const defaultUri = vscode.workspace.workspaceFolders?.[0].uri;
  if (picked === choose)
    return (await vscode.window.showOpenDialog({ title: "Culprit: a log of model calls", defaultUri }))?.at(0)?.fsPath;
  return picked && picked !== record ? last : undefined;
}

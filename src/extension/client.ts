import * as vscode from "vscode";
import { cancellation } from "../base/errors";
import { formatBytes } from "../base/figures";
import type { Job, WantedFiles } from "../service/api";
import type { ClientOptions, ServiceClient } from "../service/process/client";
import { progressShare, progressText } from "../service/wording/progress";
import { plainLabel } from "./plain";
import { configuration, proxyVariables } from "./settings";

export function clientOptions(extension: vscode.Uri, log: vscode.LogOutputChannel): ClientOptions {
  return {
    script: vscode.Uri.joinPath(extension, "dist", "engine.js").fsPath,
    cwd: extension.fsPath,
    env: proxyVariables,
    log: (line) => log.info(line),
    idleMs: () => 60_000 * configuration().get("idleMinutes", 10),
  };
}

/** Fetches a model that is not on disk, if the person agrees. A refusal counts as cancelling. */
export async function requireModel(client: ServiceClient, wanted: WantedFiles, job?: Job): Promise<void> {
  const { model } = wanted;
  const bytes = await client.call("downloadSize", { model }, job);
  if (bytes === 0) return;
  await requireConsent(`Culprit needs the model ${model} (${formatBytes(bytes)}). Download it?`, bytes);
  await fetchModel(client, wanted, job);
}

export async function requireConsent(question: string, bytes: number): Promise<void> {
  const download = `Download ${formatBytes(bytes)}`;
  const detail = "It is saved in the Hugging Face cache, and runs on this machine. Your prompts stay here.";
  if ((await vscode.window.showInformationMessage(question, { modal: true, detail }, download)) !== download)
    throw cancellation();
}

/** A job shows the progress itself, and can cancel it. */
export function fetchModel(client: ServiceClient, wanted: WantedFiles, job?: Job): Promise<void> {
  return job
    ? client.call("fetch", wanted, job)
    : withProgress(wanted.model, (own) => client.call("fetch", wanted, own));
}

/** For long work that has no view of its own yet: a notification with a bar and a Cancel button. */
export async function withProgress<T>(
  title: string,
  work: (job: Required<Pick<Job, "signal" | "onProgress">>) => Promise<T>,
): Promise<T> {
  const options = { title: plainLabel(title), location: vscode.ProgressLocation.Notification, cancellable: true };
  return vscode.window.withProgress(options, (bar, token) => {
    const controller = new AbortController();
    token.onCancellationRequested(() => controller.abort());
    let shown = 0;
    return work({
      signal: controller.signal,
      onProgress(progress) {
        const share = Math.max(shown, progressShare(progress) ?? 0);
        bar.report({ message: plainLabel(progressText(progress)), increment: 100 * (share - shown) || undefined });
        shown = share;
      },
    });
  });
}

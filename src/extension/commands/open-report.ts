import { basename } from "node:path";
import * as vscode from "vscode";
import type { ServiceClient } from "../../service/process/client";
import type { Inspector } from "../inspector";
import { NO_OVERRIDES } from "../protocol";

/** Shows what `culprit inspect --json` or `culprit diagnose --json` has printed, without the model. */
export async function openReport(client: ServiceClient, inspector: Inspector): Promise<void> {
  const file = (
    await vscode.window.showOpenDialog({ title: "Culprit: Open Report", filters: { Report: ["json"] } })
  )?.[0].fsPath;
  if (!file) return;
  const report = await client.call("report", { file });
  inspector.show({ title: basename(file), overrides: NO_OVERRIDES, measured: { report } });
}

import * as vscode from "vscode";
import type { ServiceClient } from "../../service/process/client";
import { clearedLine, environmentLines } from "../../service/wording/environment";
import { configuration } from "../settings";

/** In the log, where it stands beside the engine's own account and can be copied into a bug report. */
export async function showEnvironment(client: ServiceClient, log: vscode.LogOutputChannel): Promise<void> {
  log.show(true);
  const environment = await client.call("environment", { device: configuration().get("device", "auto") });
  log.info(["Environment", "", ...environmentLines(environment), ""].join("\n"));
}

export async function clearConverted(client: ServiceClient): Promise<void> {
  void vscode.window.showInformationMessage(clearedLine(await client.call("converted", { clear: true })));
}

import { isAbsolute, join } from "node:path";
import * as vscode from "vscode";
import { expandHome } from "../checkpoints/home";
import { DEFAULT_MAX_TOKENS, STARTER, type Settings } from "../service/api";

export function configuration(): vscode.WorkspaceConfiguration {
  return vscode.workspace.getConfiguration("culprit");
}

export function modelSettings(): Settings {
  const settings = configuration();
  const model = settings.get<string>("model")?.trim() || STARTER;
  const detector = settings.get<string>("detector")?.trim();
  return {
    // Only a leading dot marks a path, so that no folder of the workspace can stand in for a hub id.
    model: model.startsWith(".") ? inWorkspace(model) : model,
    detector: detector ? inWorkspace(expandHome(detector)) : undefined,
    device: settings.get("device", "auto"),
    maxTokens: Math.max(1, settings.get("maxTokens", DEFAULT_MAX_TOKENS)),
  };
}

export function isOpenMode(): boolean {
  return configuration().get("mode") === "open";
}

/** Writes to the workspace where that has a value of its own, which would hide the user's. */
export async function changeSetting(name: "model" | "detector", value: string | undefined): Promise<void> {
  const local = vscode.workspace.isTrusted && configuration().inspect(name)?.workspaceValue !== undefined;
  await configuration().update(
    name,
    value,
    local ? vscode.ConfigurationTarget.Workspace : vscode.ConfigurationTarget.Global,
  );
}

function inWorkspace(path: string): string {
  return isAbsolute(path) ? path : join(vscode.workspace.workspaceFolders?.[0].uri.fsPath ?? "", path);
}

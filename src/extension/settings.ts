import { isAbsolute, join } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../base/errors";
import { expandHome } from "../checkpoints/home";
import { DEFAULT_THRESHOLD } from "../report/risk";
import type { SpanRule } from "../report/vocabulary";
import { DEFAULT_MODEL, type CacheSettings, type Settings } from "../service/api";

export function configuration(): vscode.WorkspaceConfiguration {
  return vscode.workspace.getConfiguration("culprit");
}

/** A workspace's own value is passed over, trusted or not. */
function usersOwn<T>(name: string): T | undefined {
  return configuration().inspect<T>(name)?.globalValue;
}

export function serverName(): string | undefined {
  return usersOwn<string>("server")?.trim() || undefined;
}

export function modelName(): string {
  return (serverName() ? usersOwn<string>("model") : configuration().get<string>("model"))?.trim() || DEFAULT_MODEL;
}

export function hasChosenModel(): boolean {
  const { globalValue, workspaceValue } = configuration().inspect("model") ?? {};
  return (globalValue ?? workspaceValue) !== undefined;
}

export function modelSettings(): Settings {
  const settings = configuration();
  const server = serverName();
  const detector = settings.get<string>("detector")?.trim();
  const spans = settings.get<SpanRule | "auto">("spans", "auto");
  const limit = settings.get<number | null>("maxTokens", null);
  return {
    model: server ? modelName() : resolved(modelName()),
    ...(server && {
      server,
      budget: usersOwn("budget"),
      concurrency: usersOwn("concurrency"),
      timeout: usersOwn("timeout"),
    }),
    evidence: resolved(settings.get<string>("evidence")?.trim() || "off"),
    detector: detector ? inWorkspace(expandHome(detector)) : undefined,
    device: settings.get("device", "auto"),
    precision: settings.get("precision", "auto"),
    screen: settings.get("screen", "auto"),
    spans: spans === "auto" ? undefined : spans,
    maxTokens: limit === null ? undefined : Math.max(1, limit),
    match: settings.get("match", "auto"),
    think: settings.get("think", false),
  };
}

/** The editor's own proxy, as the service's process reads one. A workspace cannot set it. */
export function proxyVariables(): NodeJS.ProcessEnv {
  const http = vscode.workspace.getConfiguration("http");
  const [proxy, exceptions] = [http.get<string>("proxy"), http.get<string[]>("noProxy", []).join()];
  return { ...(proxy && { http_proxy: proxy, https_proxy: proxy }), ...(exceptions && { no_proxy: exceptions }) };
}

export function threshold(): number {
  return configuration().get("warnBelow", DEFAULT_THRESHOLD);
}

export function cacheSettings(storage: vscode.Uri): CacheSettings {
  return { folder: join(storage.fsPath, "reports"), maxBytes: 1e6 * configuration().get("cacheMegabytes", 50) };
}

export function isOpenMode(): boolean {
  return configuration().get("mode") === "open";
}

/** Writes to the workspace where that has a value of its own, which would hide the user's. */
export async function changeSetting(name: "model" | "detector" | "evidence", value: string | undefined): Promise<void> {
  const local = vscode.workspace.isTrusted && configuration().inspect(name)?.workspaceValue !== undefined;
  await configuration().update(
    name,
    value,
    local ? vscode.ConfigurationTarget.Workspace : vscode.ConfigurationTarget.Global,
  );
}

/** In this order, so that no prompt is scored between two steps with one's server and the other's model. */
export async function changeModel(model: string, server?: string): Promise<void> {
  if (serverName()) await configuration().update("server", undefined, true);
  if (!server) return changeSetting("model", model);
  await configuration().update("model", model, true);
  await configuration().update("server", server, true);
}

/** Only a leading dot marks a path, so that no folder of the workspace can stand in for a hub id. */
function resolved(model: string): string {
  return model.startsWith(".") ? inWorkspace(model) : model;
}

function inWorkspace(path: string): string {
  if (isAbsolute(path)) return path;
  if (!vscode.workspace.isTrusted) {
    throw new InputError(`${path} lies in a workspace that is not trusted. Trust it, or set a path outside it.`);
  }
  return join(vscode.workspace.workspaceFolders?.[0].uri.fsPath ?? "", path);
}

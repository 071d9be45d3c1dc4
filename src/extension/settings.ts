import { isAbsolute, join } from "node:path";
import * as vscode from "vscode";
import { InputError, messageOf } from "../base/errors";
import { expandHome } from "../checkpoints/home";
import { DEFAULT_THRESHOLD } from "../report/risk";
import type { Neutralization, SpanRule } from "../report/vocabulary";
import { decisiveSettings, DEFAULT_MODEL, type CacheSettings, type Settings } from "../service/api";
import type { ChosenModel } from "./state/search";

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

/** A server and its model stay on their machine, while `model` is synced to others. */
export function modelName(): string {
  const served = usersOwn<string>("serverModel") || usersOwn<string>("model");
  return (serverName() ? served : configuration().get<string>("model"))?.trim() || DEFAULT_MODEL;
}

export function hasChosenModel(): boolean {
  const { globalValue, workspaceValue } = configuration().inspect("model") ?? {};
  return (serverName() ?? globalValue ?? workspaceValue) !== undefined;
}

export function modelSettings(): Settings {
  const settings = configuration();
  const server = serverName();
  const detector = settings.get<string>("detector")?.trim();
  const evidence = settings.get<string>("evidence")?.trim();
  const spans = settings.get<SpanRule | "auto">("spans", "auto");
  const neutralize = settings.get<Neutralization | "auto">("neutralize", "auto");
  const limit = settings.get<number | null>("maxTokens", null);
  return {
    model: server ? modelName() : resolved(modelName()),
    ...(server && {
      server,
      budget: usersOwn("budget"),
      concurrency: usersOwn("concurrency"),
      timeout: usersOwn("timeout"),
    }),
    evidence: evidence ? resolved(evidence) : undefined,
    detector: detector ? inWorkspace(expandHome(detector)) : undefined,
    device: settings.get("device", "auto"),
    precision: settings.get("precision", "auto"),
    screen: settings.get("screen", "auto"),
    spans: spans === "auto" ? undefined : spans,
    neutralize: neutralize === "auto" ? undefined : neutralize,
    maxTokens: limit === null ? undefined : Math.max(1, limit),
    match: settings.get("match", "auto"),
    think: settings.get("think", false),
  };
}

/** A path that may not be read counts as a setting too. */
export function chosenModel(): ChosenModel {
  try {
    return { name: modelName(), key: JSON.stringify([decisiveSettings(modelSettings()), isOpenMode()]) };
  } catch (error) {
    return { name: modelName(), key: messageOf(error) };
  }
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
  await configuration().update("serverModel", server && model, true);
  await (server ? configuration().update("server", server, true) : changeSetting("model", model));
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

import * as vscode from "vscode";
import { cancellation, InputError } from "../../base/errors";
import { formatBytes } from "../../base/figures";
import { CHECKER_BYTES, checkersOf, DEFAULT_MODEL, type Job, type ModelListing } from "../../service/api";
import { memoryLine, waitLine } from "../../service/wording/models";
import { fetchModel, requireModel } from "../client";
import { plainLabel } from "../plain";
import type { ConsentingClient } from "../servers";
import { changeModel, configuration, hasChosenModel, modelName, serverName } from "../settings";
import { chooseServer, localServers, type Chosen } from "./choose-server";

type Choice = vscode.QuickPickItem & { readonly choose?: () => Thenable<string | Chosen | undefined> };

/** Says whether one was chosen. The list shows the size of a download, so choosing from it is consent. */
export async function chooseModel(client: ConsentingClient, job?: Job): Promise<boolean> {
  const addsCheckers = !hasChosenModel() && !configuration().get("evidence") && !(await hasCheckers(client));
  const picked = await vscode.window.showQuickPick(choices(client), {
    title: `Culprit: Choose Model${addsCheckers ? ` (the evidence check adds ${formatBytes(CHECKER_BYTES)} to download)` : ""}`,
    placeHolder: hasChosenModel() ? `Now: ${modelName()}` : "Which model should answer your prompts?",
    ignoreFocusOut: true,
  });
  const chosen = await picked?.choose?.();
  if (!chosen) return false;
  const { model, server, key }: Chosen = typeof chosen === "string" ? { model: chosen.trim() } : chosen;
  if (!server) {
    await (typeof chosen === "string" ? requireModel : fetchModel)(client, { model }, job);
    // This opens it, so a folder that holds no model is refused before any setting changes.
    await isOnDisk(client, model);
  }
  if (server && key) await client.storeKey(server, key);
  await changeModel(model, server);
  if (addsCheckers) void vscode.commands.executeCommand("culprit.fetchCheckers");
  return true;
}

async function choices(client: ConsentingClient): Promise<Choice[]> {
  const [models, served] = await Promise.all([
    client.call("models", { precision: configuration().get("precision") }),
    localServers(client),
  ]);
  const separator = (label: string): Choice => ({ label, kind: vscode.QuickPickItemKind.Separator });
  const section = (store: ModelListing["store"]): Choice[] => [
    separator(store ?? "To download"),
    ...models
      .filter((model) => model.store === store && !model.recommended)
      .sort((a, b) => Number(b.isChat) - Number(a.isChat))
      .map(choiceOf),
  ];
  const browse = async (options: vscode.OpenDialogOptions): Promise<string | undefined> =>
    (await vscode.window.showOpenDialog(options))?.[0].fsPath;
  const recommended = [
    separator("Recommended for this machine"),
    ...models.filter((one) => one.recommended).map(choiceOf),
  ];
  const server = serverName();
  const inUse = server ? [{ server, model: modelName() }] : [];
  const others = served.filter((one) => one.model !== modelName() || !server?.startsWith(one.server ?? ""));
  return [
    // Enter takes the first.
    ...(hasChosenModel() ? [] : recommended),
    ...(["Ollama", "LM Studio", "Hugging Face"] as const).flatMap(section),
    separator("Servers"),
    ...[...inUse, ...others].map((chosen) => ({
      label: `$(${chosen === inUse[0] ? "check" : "server"}) ${plainLabel(chosen.model)}`,
      description: chosen.server,
      choose: () => Promise.resolve(chosen),
    })),
    {
      label: "$(cloud) Use a server…",
      detail: "vLLM, SGLang, llama.cpp or a hosted model",
      choose: () => chooseServer(client),
    },
    ...(server && (await client.keyOf(server))
      ? [
          {
            label: "$(trash) Forget the key",
            description: server,
            choose: () => client.forgetKey(server).then(() => undefined),
          },
        ]
      : []),
    ...(hasChosenModel() ? recommended : []),
    ...section(null),
    separator("Another"),
    {
      label: "$(edit) Type a hub id…",
      choose: () =>
        vscode.window.showInputBox({ title: "Hub id", placeHolder: "owner/name, or owner/name-GGUF:Q4_K_M" }),
    },
    {
      label: "$(file-binary) Choose a GGUF file…",
      choose: () => browse({ title: "A GGUF file", filters: { GGUF: ["gguf"] } }),
    },
    {
      label: "$(folder) Choose a folder…",
      choose: () => browse({ title: "The folder of config.json", canSelectFolders: true, canSelectFiles: false }),
    },
  ];
}

function choiceOf(model: ModelListing): Choice {
  const { id, name, bytes, onDisk, fits, problem, fetchedBytes = 0 } = model;
  const icon =
    hasChosenModel() && !serverName() && id === modelName()
      ? "check"
      : !fits
        ? "warning"
        : onDisk
          ? "database"
          : "cloud-download";
  const begun = fetchedBytes > 0 ? `, of which ${formatBytes(fetchedBytes)} are here` : "";
  const facts = [
    onDisk ? formatBytes(bytes) : `download ${formatBytes(bytes)}${begun}`,
    fits ? waitLine(model) : `needs ${memoryLine(model)}`,
  ];
  return {
    label: `$(${icon}) ${plainLabel(name)}`,
    description: problem
      ? "cannot be run"
      : model.recommended
        ? "recommended"
        : model.untested
          ? "run on random weights only"
          : undefined,
    detail: plainLabel([...(problem ? [] : facts), problem ?? model.description].join(" · ")),
    choose: () => (problem ? Promise.reject(new InputError(problem)) : Promise.resolve({ model: id })),
  };
}

/** The one question of a first run. Whoever has the default model on disk has had a first run, and is not asked. */
export async function requireChoice(client: ConsentingClient, job?: Job): Promise<void> {
  if (hasChosenModel() || (await isOnDisk(client, DEFAULT_MODEL))) return;
  if (!(await chooseModel(client, job))) throw cancellation();
}

async function hasCheckers(client: ConsentingClient): Promise<boolean> {
  return (await Promise.all(checkersOf({}).map(({ model }) => isOnDisk(client, model)))).every(Boolean);
}

async function isOnDisk(client: ConsentingClient, model: string): Promise<boolean> {
  const settings = { model, device: "auto" } as const;
  return (await client.call("cached", { settings, questions: [], cache: { folder: "", maxBytes: 0 } })) !== null;
}

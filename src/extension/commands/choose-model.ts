import * as vscode from "vscode";
import { InputError } from "../../base/errors";
import { formatBytes } from "../../base/figures";
import type { ModelListing } from "../../service/api";
import type { ServiceClient } from "../../service/process/client";
import { aboutLine, FAMILIES, memoryLine } from "../../service/wording/models";
import { requireModel } from "../client";
import { plainLabel } from "../plain";
import { changeSetting, configuration, modelName } from "../settings";

type Choice = vscode.QuickPickItem & { readonly choose?: () => Thenable<string | undefined> };

export async function chooseModel(client: ServiceClient): Promise<void> {
  const picked = await vscode.window.showQuickPick(choices(client), {
    title: "Culprit: Choose Model",
    placeHolder: `Now: ${modelName()}`,
  });
  const model = (await picked?.choose?.())?.trim();
  if (!model) return;
  await requireModel(client, { model });
  await changeSetting("model", model);
}

async function choices(client: ServiceClient): Promise<Choice[]> {
  const models = await client.call("models", { precision: configuration().get("precision") });
  const separator = (label: string): Choice => ({ label, kind: vscode.QuickPickItemKind.Separator });
  const section = (store: ModelListing["store"]): Choice[] => [
    separator(store ?? "To download"),
    ...models.filter((model) => model.store === store).map(choiceOf),
  ];
  const browse = async (options: vscode.OpenDialogOptions): Promise<string | undefined> =>
    (await vscode.window.showOpenDialog(options))?.[0].fsPath;
  return [
    ...(["Ollama", "LM Studio", "Hugging Face", null] as const).flatMap(section),
    separator(FAMILIES),
    {
      label: "$(edit) Type a hub id…",
      choose: () => vscode.window.showInputBox({ title: "Hub id", placeHolder: "owner/name" }),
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
  const { id, name, bytes, onDisk, fits, hasDetector, problem } = model;
  const icon = id === modelName() ? "check" : !fits ? "warning" : onDisk ? "database" : "cloud-download";
  const facts = [
    formatBytes(bytes),
    `needs ${memoryLine(model)}`,
    hasDetector ? "its own detector" : model.isBase ? "no detector" : "generic detector",
  ];
  return {
    label: `$(${icon}) ${plainLabel(name)}`,
    description: problem ? "cannot be run" : facts.join(" · "),
    detail: plainLabel(aboutLine(model)),
    choose: () => (problem ? Promise.reject(new InputError(problem)) : Promise.resolve(id)),
  };
}

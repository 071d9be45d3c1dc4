import * as vscode from "vscode";
import { formatBytes } from "../../present/figures";
import type { ServiceClient } from "../../service/client";
import { requireModel } from "../engine";
import { plainLabel } from "../plain";
import { changeSetting, modelName } from "../settings";

type Choice = vscode.QuickPickItem & { readonly choose?: () => Thenable<string | undefined> };

export async function chooseModel(client: ServiceClient): Promise<void> {
  const picked = await vscode.window.showQuickPick(choices(client), {
    title: "Culprit: Choose Model",
    placeHolder: `Now: ${modelName()}`,
  });
  const model = (await picked?.choose?.())?.trim();
  if (!model) return;
  await requireModel(client, model);
  await changeSetting("model", model);
}

async function choices(client: ServiceClient): Promise<Choice[]> {
  const models = await client.call("models", {});
  const section = (label: string, onDisk: boolean): Choice[] => [
    { label, kind: vscode.QuickPickItemKind.Separator },
    ...models
      .filter((model) => model.onDisk === onDisk)
      .map(({ id, bytes, hasDetector, description }) => ({
        label: `$(${id === modelName() ? "check" : onDisk ? "database" : "cloud-download"}) ${plainLabel(id)}`,
        description: `${formatBytes(bytes)} · ${hasDetector ? "its own detector" : "generic detector"}`,
        detail: description,
        choose: (): Promise<string> => Promise.resolve(id),
      })),
  ];
  return [
    ...section("On disk", true),
    ...section("To download", false),
    { label: "T5, GPT-2, Llama, Mistral or Qwen2", kind: vscode.QuickPickItemKind.Separator },
    {
      label: "$(edit) Type a hub id…",
      choose: () => vscode.window.showInputBox({ title: "Hub id", placeHolder: "owner/name" }),
    },
    {
      label: "$(folder) Choose a folder…",
      choose: async () =>
        (
          await vscode.window.showOpenDialog({
            canSelectFolders: true,
            canSelectFiles: false,
            title: "The folder of config.json",
          })
        )?.[0].fsPath,
    },
  ];
}

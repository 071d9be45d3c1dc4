import * as vscode from "vscode";
import { messageOf } from "../../base/errors";
import { addressOf, problemWithKey } from "../../served/address";
import type { Settings } from "../../service/api";
import { plainLabel } from "../plain";
import type { ConsentingClient } from "../servers";
import { serverName } from "../settings";

/** `key` is a new one for that server. It is stored only once the whole choice is made. */
export type Chosen = Pick<Settings, "model" | "server"> & { readonly key?: string };

/** Where these programs listen unless they are told otherwise. */
const USUAL_PORTS = { Ollama: 11434, "LM Studio": 1234, "llama.cpp": 8080, vLLM: 8000, SGLang: 30000 };

/** The models of servers on this machine. Only their list is asked for, and with no key. */
export async function localServers(client: ConsentingClient): Promise<Chosen[]> {
  const ports =
    process.env.CULPRIT_LOCAL_PORTS?.match(/\d+/g) ??
    ("CULPRIT_LOCAL_PORTS" in process.env ? [] : Object.values(USUAL_PORTS));
  const lists = ports.map(async (port) => {
    const server = `http://127.0.0.1:${port}`;
    const names = await client.call("served", { server, apiKey: "", patient: false }).catch(() => []);
    return names.map((model) => ({ server, model }));
  });
  return (await Promise.all(lists)).flat();
}

/** Asks for an address, for a key if the server wants one, and for one of its models. */
export async function chooseServer(client: ConsentingClient): Promise<Chosen | undefined> {
  const server = await vscode.window.showInputBox({
    title: "The address of a server, or openai, anthropic, gemini or openrouter",
    value: serverName(),
    placeHolder: "http://gpu-box:8000/v1",
    ignoreFocusOut: true,
    validateInput: problemWith,
  });
  if (!server) return undefined;
  const { host, href } = addressOf(server);
  const title = `A model of ${host}`;
  for (let refusal: string | undefined; ;) {
    const key = await askKey(host, refusal);
    if (key === undefined) return undefined;
    const apiKey = key || (await client.keyOf(href));
    const names = await client.call("served", { server: href, apiKey, patient: false }).catch(messageOf);
    const [again, byName] = [{ label: "$(key) Type the key again" }, { label: "$(edit) Type the model's name" }];
    // Azure lists base models, and wants the name of a deployment. An unmasked box never follows a message about a key.
    const isListed = typeof names !== "string";
    const next = await vscode.window.showQuickPick<vscode.QuickPickItem & { name?: string }>(
      isListed ? [...names.map((name) => ({ label: plainLabel(name), name })), byName] : [again, byName],
      isListed
        ? { title }
        : { title: `${host} did not list its models`, placeHolder: plainLabel(names), ignoreFocusOut: true },
    );
    if (!next || next.name) return next?.name ? { server: href, model: next.name, key } : undefined;
    if (!isListed) refusal = names;
    if (next === again) continue;
    const model = await vscode.window.showInputBox({
      title,
      prompt: "The name is saved in your settings, and shown in the status bar.",
      ignoreFocusOut: true,
      validateInput: (typed) => (typed.trim() === apiKey ? "That is the key. Type the name of a model." : undefined),
    });
    return model?.trim() ? { server: href, model: model.trim(), key } : undefined;
  }
}

async function askKey(host: string, refusal?: string): Promise<string | undefined> {
  const key = await vscode.window.showInputBox({
    title: `The key for ${host}`,
    prompt: refusal
      ? plainLabel(refusal)
      : "It goes into the editor's secret storage. Leave it empty if none is needed, or to keep the one you have.",
    password: true,
    ignoreFocusOut: true,
    validateInput: (typed) => problemWithKey(typed.trim()),
  });
  return key?.trim();
}

function problemWith(address: string): string | undefined {
  try {
    return void addressOf(address);
  } catch (error) {
    return messageOf(error);
  }
}

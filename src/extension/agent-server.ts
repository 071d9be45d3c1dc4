import * as vscode from "vscode";
import { version } from "../../package.json";
import { digest } from "../base/digest";
import { addressOf } from "../served/address";
import { DEFAULT_BUDGET } from "../served/cost";
import { AGENT_VARIABLE, type AgentOptions } from "../service/agent-options";
import type { ConsentingClient } from "./servers";
import { modelSettings, proxyVariables } from "./settings";

/** The part of VS Code 1.101 that is used here. The extension also runs on earlier versions, whose types lack it. */
interface Definition {
  cwd?: vscode.Uri;
  env: Record<string, string | undefined>;
}
interface McpApi {
  readonly McpStdioServerDefinition?: new (
    label: string,
    command: string,
    args: string[],
    env: Definition["env"],
    version: string,
  ) => Definition;
  readonly lm: { registerMcpServerDefinitionProvider(id: string, provider: object): vscode.Disposable };
}

/** Offers the server for agents, once for each folder, with the model of the user's settings. */
export function agentServer(client: ConsentingClient, extension: vscode.Uri): vscode.Disposable[] {
  const { McpStdioServerDefinition: Stdio, lm } = vscode as unknown as McpApi;
  if (!Stdio) return [];
  const changed = new vscode.EventEmitter<void>();
  const provider = {
    onDidChangeMcpServerDefinitions: changed.event,
    provideMcpServerDefinitions(): Definition[] {
      const folders = vscode.workspace.workspaceFolders?.filter(({ uri }) => uri.scheme === "file") ?? [];
      return folders.map(({ name, uri }) => {
        const [label, script] = [
          folders.length > 1 ? `Culprit (${name})` : "Culprit",
          vscode.Uri.joinPath(extension, "dist", "mcp.js"),
        ];
        // A new version makes the editor start the server again.
        const definition = new Stdio(
          label,
          process.execPath,
          [script.fsPath],
          {},
          `${version}-${digest(modelSettings())}`,
        );
        return Object.assign(definition, { cwd: uri });
      });
    },
    /** Is called as the server starts. The editor does not store what is added here. */
    async resolveMcpServerDefinition(definition: Definition): Promise<Definition | undefined> {
      const settings = modelSettings();
      const { server } = settings;
      const budget = server ? (settings.budget ?? DEFAULT_BUDGET) : undefined;
      if (server && !(await agrees(addressOf(server).host, Number(budget)))) return undefined;
      const apiKey = server ? await client.keyOf(server) : undefined;
      const options: AgentOptions = { settings: { ...settings, budget, apiKey }, mayFetch: false };
      definition.env = { ...proxyVariables(), ELECTRON_RUN_AS_NODE: "1", [AGENT_VARIABLE]: JSON.stringify(options) };
      return definition;
    },
  };
  return [
    changed,
    lm.registerMcpServerDefinitionProvider("culprit", provider),
    vscode.workspace.onDidChangeWorkspaceFolders(() => changed.fire()),
    vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration("culprit") && changed.fire()),
  ];
}

async function agrees(host: string, budget: number): Promise<boolean> {
  const detail = `Culprit stops after ${budget} requests in all, until you restart its server.`;
  const question = `Let agents send this workspace's prompts to ${host}?`;
  return (await vscode.window.showWarningMessage(question, { modal: true, detail }, "Allow")) !== undefined;
}

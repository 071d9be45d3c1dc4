import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import { InputError } from "../../base/errors";
import type { ServiceClient } from "../../service/process/client";
import { plainLabel } from "../plain";
import type { CallsView } from "./calls-view";

type Variables = Record<string, string>;

interface Program {
  /** The words and the variables that may say where it sends its calls. */
  readonly command: readonly string[];
  readonly env: Variables;
  /** Ends when the program does. */
  run(env: Variables): Promise<void>;
}

const LAST_COMMAND = "culprit.recorded";
const PLATFORM = { darwin: "osx", win32: "windows" }[process.platform as string] ?? "linux";

/** Runs a command or a launch configuration under the recorder, and lists its calls. `client` is for this run alone. */
export async function recordRun(
  client: ServiceClient,
  view: CallsView,
  { storageUri, workspaceState }: Pick<vscode.ExtensionContext, "storageUri" | "workspaceState">,
): Promise<void> {
  const folder = vscode.workspace.workspaceFolders?.[0];
  if (!folder || !storageUri) throw new InputError("Open the folder of your program first.");
  if (!vscode.workspace.isTrusted)
    throw new InputError("Recording runs your program, so the workspace must be trusted.");
  const program = await chooseProgram(folder, workspaceState);
  if (!program) return;

  // Outside the workspace, so that no commit takes the prompts along.
  const out = vscode.Uri.joinPath(
    storageUri,
    `run ${new Date().toISOString().slice(0, 19).replace(/[T:]/g, "-")}.jsonl`,
  );
  await vscode.workspace.fs.createDirectory(storageUri);
  try {
    const { command, env: own } = program;
    const { env, notes } = await client.call("beginRecording", {
      out: out.fsPath,
      folder: folder.uri.fsPath,
      command,
      env: own,
    });
    for (const note of notes) void vscode.window.showWarningMessage(plainLabel(note));
    await program.run({ ...own, ...env });
    const { calls, summary } = await client.call("endRecording", {});
    if (calls > 0) await view.open(out);
    else void vscode.window.showWarningMessage(plainLabel(summary));
  } finally {
    await client.stop();
  }
}

async function chooseProgram(folder: vscode.WorkspaceFolder, memory: vscode.Memento): Promise<Program | undefined> {
  const all = vscode.workspace
    .getConfiguration("launch", folder)
    .get<vscode.DebugConfiguration[]>("configurations", []);
  const launches = all
    .filter(({ request }) => request === "launch")
    .map((launch) => ({ label: plainLabel(launch.name), launch }));
  const typed = { label: "$(terminal) A command…", launch: undefined };
  const picked =
    launches.length === 0
      ? typed
      : await vscode.window.showQuickPick([...launches, typed], { title: "Culprit: record a run of" });
  if (picked?.launch) return launched(folder, picked.launch);
  const options = {
    title: "Culprit: the command to record",
    placeHolder: "python app.py",
    value: memory.get<string>(LAST_COMMAND),
  };
  const line = picked && (await vscode.window.showInputBox({ ...options, ignoreFocusOut: true }))?.trim();
  if (!line) return undefined;
  await memory.update(LAST_COMMAND, line);
  return inTerminal(folder, line);
}

function inTerminal(folder: vscode.WorkspaceFolder, line: string): Program {
  return {
    command: line.split(/\s+/),
    // A setting is a proxy, which cannot be sent to another process.
    env: { ...vscode.workspace.getConfiguration("terminal.integrated.env").get<Variables>(PLATFORM) },
    async run(env) {
      const shell = new vscode.ShellExecution(line, { env, cwd: folder.uri.fsPath });
      const execution = await vscode.tasks.executeTask(
        new vscode.Task({ type: "shell" }, folder, "Record a run", "Culprit", shell),
      );
      await until(vscode.tasks.onDidEndTask, (event) => event.execution === execution);
    },
  };
}

function launched(folder: vscode.WorkspaceFolder, launch: vscode.DebugConfiguration): Program {
  const words = [launch.program, launch.envFile, launch.args].flat().filter((word) => typeof word === "string");
  return {
    command: words.map((word) => word.replaceAll("${workspaceFolder}", folder.uri.fsPath)),
    env: { ...(launch.env as Variables | undefined) },
    async run(env) {
      const culpritRun = randomUUID();
      const ended = until(
        vscode.debug.onDidTerminateDebugSession,
        (session) => !session.parentSession && session.configuration.culpritRun === culpritRun,
      );
      if (!(await vscode.debug.startDebugging(folder, { ...launch, env, culpritRun })))
        throw new InputError(`"${launch.name}" did not start.`);
      await ended;
    },
  };
}

function until<T>(event: vscode.Event<T>, holds: (value: T) => boolean): Promise<void> {
  return new Promise((resolve) => {
    const listener = event((value) => holds(value) && (listener.dispose(), resolve()));
  });
}

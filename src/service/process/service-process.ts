import { fork, type ChildProcess } from "node:child_process";
import { expose, wrap, type Remote } from "comlink";
import { ModelError } from "../../base/errors";
import { channel, type Host, type Listener } from "./channel";
import { crashMessage } from "./crash";

/** How long a process that was asked to end may take to finish its pack. */
const GRACE_MS = 2000;
const STDERR_KEPT = 2000;

/** One life of the service's process. */
export class ServiceProcess {
  readonly host: Remote<Host>;
  /** Resolves when the process has ended, to the error for calls that were still waiting. */
  readonly ended: Promise<ModelError>;
  private readonly child: ChildProcess;

  constructor(
    { script, cwd, env }: { script: string; cwd?: string; env?: () => NodeJS.ProcessEnv },
    listener: Listener,
  ) {
    this.child = fork(script, {
      cwd,
      // The engine sets this too, but on Windows a native library may see only the variables that its process began with.
      env: { ...process.env, ...env?.(), ORT_DISABLE_TELEMETRY: "1" },
      serialization: "advanced",
      execArgv: [],
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.host = wrap<Host>(channel(this.child, "host"));
    expose(listener, channel(this.child, "listener"));

    let stderr = "";
    this.child.stderr?.setEncoding("utf8").on("data", (text: string) => (stderr = (stderr + text).slice(-STDERR_KEPT)));
    this.ended = new Promise((resolve) => {
      this.child.once("error", (error) => resolve(new ModelError(`The engine could not start: ${error.message}.`)));
      this.child.once("exit", (code, signal) => {
        if (code !== 0 && stderr) listener.log(stderr.trim());
        resolve(new ModelError(crashMessage(code, signal)));
      });
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  async stop(): Promise<void> {
    if (this.child.connected) this.child.disconnect();
    const force = setTimeout(() => this.child.kill("SIGKILL"), GRACE_MS);
    await this.ended;
    clearTimeout(force);
  }
}

import { join } from "node:path";
import { InputError } from "../base/errors";
import { excerpt, formatBytes } from "../base/figures";
import { modelOfRun } from "../batch/runs/manifest";
import { modelsOf, type Job, type Service, type Settings } from "../service/api";
import { ServiceClient } from "../service/process/client";
import { StatusLine } from "./output";

/** What every command works with: the service, its progress on standard error, and Ctrl+C. */
export class Terminal {
  readonly status = new StatusLine();
  verbose = false;
  private readonly interrupt = new AbortController();
  private readonly client = new ServiceClient({
    script: join(__dirname, "engine.js"),
    log: (line): void => (this.verbose ? this.status.note(line) : undefined),
  });

  async call<Method extends keyof Service>(
    method: Method,
    request: Parameters<Service[Method]>[0],
    { check, onProgress }: Pick<Job, "check" | "onProgress"> = {},
  ): Promise<Awaited<ReturnType<Service[Method]>>> {
    const cancel = (): void => this.interrupt.abort();
    process.once("SIGINT", cancel).once("SIGTERM", cancel);
    try {
      // Naming a server on the command line is consent to use it.
      const show: Job["onProgress"] = (step) => (onProgress?.(step), this.status.show(step));
      const job = { signal: this.interrupt.signal, onProgress: show, confirm: () => true, check };
      return await this.client.call(method, request, job);
    } finally {
      process.off("SIGINT", cancel).off("SIGTERM", cancel);
      this.status.clear();
    }
  }

  /** Naming a model on the command line is consent to fetch it. */
  async fetch(settings: Settings): Promise<void> {
    for (const wanted of modelsOf(settings)) {
      const bytes = await this.call("downloadSize", wanted);
      if (bytes === 0) continue;
      this.status.note(`Fetching ${wanted.model} (${formatBytes(bytes)}) into the Hugging Face cache.`);
      await this.call("fetch", wanted);
    }
  }

  /** The model to take where none is named: the one that a run folder began with, the default, or a server's only one. */
  async unnamedModel({ server, model }: Settings, runFolder?: string): Promise<string> {
    const begun = runFolder === undefined ? undefined : await modelOfRun(runFolder, Boolean(server));
    if (begun !== undefined || !server) return begun ?? model;
    const names = await this.call("served", { server });
    if (names.length === 1) return names[0];
    throw new InputError(
      `Name the server's model with --model. It offers ${excerpt(names.join(", "), 400) || "none"}.`,
    );
  }

  close(): Promise<void> {
    return this.client.stop();
  }
}

import { join } from "node:path";
import type { Command } from "commander";
import { InputError } from "../base/errors";
import { excerpt, formatBytes } from "../base/figures";
import { modelOfRun } from "../batch/runs/manifest";
import { modelNeeded, otherModelNote, shellWord } from "../calls/replay";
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

  /**
   * Settles `--model` where none is named: the one that a run folder began with, the default, or a server's only one.
   * `logged` holds the models that gave a log's replies. For those no default is taken, and another model is announced.
   */
  async settleModel(command: Command, logged: readonly (string | undefined)[] = []): Promise<void> {
    const { server, out } = command.opts<Settings & { out?: string }>();
    if (command.getOptionValueSource("model") === "default") {
      const begun = out === undefined ? undefined : await modelOfRun(out, Boolean(server));
      if (begun === undefined && !server && logged.length > 0)
        throw modelNeeded(logged[0], ["culprit", ...process.argv.slice(2)].map(shellWord).join(" "));
      const model = begun ?? (server && (await this.servedModel(server, logged)));
      if (model) command.setOptionValue("model", model);
    }
    const used = command.getOptionValue("model") as string;
    for (const note of logged.flatMap((name) => otherModelNote(name, used) ?? [])) this.status.note(note);
  }

  private async servedModel(server: string, logged: readonly (string | undefined)[]): Promise<string> {
    const names = await this.call("served", { server });
    if (names.length === 1) return names[0];
    if (logged.length === 1 && logged[0] !== undefined && names.includes(logged[0])) return logged[0];
    throw new InputError(
      `Name the server's model with --model. It offers ${excerpt(names.join(", "), 400) || "none"}.`,
    );
  }

  close(): Promise<void> {
    return this.client.stop();
  }
}

import { join } from "node:path";
import { ModelError } from "../base/errors";
import type { AgentOptions } from "../service/agent-options";
import { modelsOf, type Progress, type Settings } from "../service/api";
import { ServiceClient } from "../service/process/client";

/** What one call of a tool works with. */
export interface ToolCall {
  readonly settings: Settings;
  readonly service: ServiceClient["call"];
  readonly note: (text: string) => void;
  /** Fetches the models that the settings name, if the person has allowed that. */
  readonly fetch: () => Promise<void>;
}

/** A local model's memory is given back after this long without a call. */
const IDLE_MS = 600_000;

/** The model, the server and the budget, which stay the same for all calls. */
export class Session {
  readonly settings: Settings;
  private readonly client: ServiceClient;
  /** The process that counts what is spent on a server. */
  private counting?: number;

  constructor(private readonly options: AgentOptions) {
    this.settings = { ...options.settings, isBudgetShared: true };
    const idleMs = this.settings.server ? undefined : (): number => IDLE_MS;
    this.client = new ServiceClient({ script: join(__dirname, "engine.js"), log: () => {}, idleMs });
  }

  begin(signal: AbortSignal, onProgress: (step: Progress) => void): ToolCall {
    const { settings, client } = this;
    const service: ToolCall["service"] = (method, request) => {
      if (settings.server && this.counting !== undefined && this.counting !== client.pid)
        throw new ModelError(
          "The engine has stopped, and its count of the budget is lost. The user must restart this server.",
        );
      // Naming a server when this one was started is consent to use it.
      const result = client.call(method, request, { signal, onProgress, confirm: () => true });
      this.counting = client.pid;
      return result;
    };
    const fetch = async (): Promise<void> => {
      for (const wanted of this.options.mayFetch ? modelsOf(settings) : [])
        if ((await service("downloadSize", wanted)) > 0) await service("fetch", wanted);
    };
    return { settings, service, fetch, note: (text) => onProgress({ phase: "note", text }) };
  }

  close(): Promise<void> {
    return this.client.stop();
  }
}

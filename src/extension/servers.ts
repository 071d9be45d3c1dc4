import * as vscode from "vscode";
import { addressOf } from "../served/address";
import { costLine, DEFAULT_BUDGET, type Cost } from "../served/cost";
import type { Job, Service, Settings } from "../service/api";
import { ServiceClient, type ClientOptions } from "../service/process/client";

type Storage = Pick<vscode.ExtensionContext, "secrets" | "globalState">;

const keyName = (server: string): string => `key of ${addressOf(server).origin}`;
const backgroundName = ({ server = "", model }: Settings): string =>
  `background for ${addressOf(server).origin} ${model}`;

/** Adds the key to each request for a server, and answers the service's question whether it may send prompts there. */
export class ConsentingClient extends ServiceClient {
  /** The offers of background scoring that this window has made. */
  private readonly offered = new Set<string>();

  constructor(
    options: ClientOptions,
    private readonly storage: Storage,
  ) {
    super(options);
  }

  override async call<Method extends keyof Service>(
    method: Method,
    request: Parameters<Service[Method]>[0],
    job: Job = {},
  ): Promise<Awaited<ReturnType<Service[Method]>>> {
    const settings = "settings" in request ? request.settings : undefined;
    if (!settings?.server) return super.call(method, request, job);
    const keyed = { ...request, settings: { ...settings, apiKey: await this.keyOf(settings.server) } };
    const confirm = job.confirm ?? ((cost): Promise<boolean> => this.agrees(settings, cost, method === "evaluate"));
    // The estimate stays on show while the model answers.
    const onProgress: Job["onProgress"] = (step) => (step.phase === "answering" ? undefined : job.onProgress?.(step));
    return super.call(method, keyed, { ...job, confirm, onProgress });
  }

  keyOf(server: string): Thenable<string | undefined> {
    return this.storage.secrets.get(keyName(server));
  }

  storeKey(server: string, key: string): Thenable<void> {
    return this.storage.secrets.store(keyName(server), key);
  }

  forgetKey(server: string): Thenable<void> {
    return this.storage.secrets.delete(keyName(server));
  }

  /** A server on this machine may be a proxy to a paid one, so it gets no request unasked until the user has allowed that. */
  allowsBackground(settings: Settings): boolean {
    return !settings.server || this.storage.globalState.get(backgroundName(settings)) === true;
  }

  /** A host is asked about once. A batch, which may cost much, is asked about each time. */
  private async agrees(settings: Settings, cost: Cost, isBatch: boolean): Promise<boolean> {
    if (!cost.isRemote) {
      if (!isBatch) void this.offerBackground(settings, cost.host);
      return true;
    }
    const { origin, host, protocol } = addressOf(settings.server ?? "");
    const isPassedOn = host !== cost.host;
    const [memory, name] = [this.storage.globalState, `consent for ${isPassedOn ? cost.host : origin}`];
    if (memory.get(name) && !isBatch) return true;
    const route = isPassedOn ? `, by way of ${host}` : protocol === "http:" ? ", unencrypted" : "";
    const detail = [
      `${costLine(cost)} It stops after ${settings.budget ?? DEFAULT_BUDGET} requests.`,
      `Your prompts leave this machine${route}, whenever you inspect or evaluate them. None is sent in the background.`,
    ].join("\n\n");
    const question = `Send ${isBatch ? "these cases" : "your prompts"} to ${cost.host}?`;
    if (!(await vscode.window.showWarningMessage(question, { modal: true, detail }, "Send"))) return false;
    await memory.update(name, true);
    return true;
  }

  private async offerBackground(settings: Settings, host: string): Promise<void> {
    const [memory, name] = [this.storage.globalState, backgroundName(settings)];
    if (memory.get(name) !== undefined || this.offered.has(name)) return;
    this.offered.add(name);
    const question = `Also send prompts to ${host} when you open or save a file, to warn of risky ones? Say no if it passes them on to a paid service.`;
    const answer = await vscode.window.showInformationMessage(question, "Yes", "No");
    if (answer) await memory.update(name, answer === "Yes");
  }
}

import type { EventEmitter } from "node:events";
import type { Endpoint } from "comlink";
import type { Cost } from "../../served/cost";
import type { Progress, Service } from "../api";

/** What the service's process exposes. A signal and a callback cannot cross over, so a job goes by its number. */
export interface Host {
  call(job: number, method: keyof Service, request: unknown): Promise<unknown>;
  cancel(job: number): void;
}

/** What its parent exposes in return. */
export interface Listener {
  progress(job: number, progress: Progress): void;
  confirm(job: number, cost: Cost): Promise<boolean>;
  check(job: number, reply: string): Promise<boolean>;
  log(line: string): void;
}

interface Peer extends Pick<EventEmitter, "on" | "off"> {
  readonly connected: boolean;
  send?(message: object, callback: (error: Error | null) => void): boolean;
}

/** One of comlink's two conversations over the single IPC channel. */
export function channel(peer: Peer, name: "host" | "listener"): Endpoint {
  const handlers = new Map<unknown, (message: { name: string; data: unknown }) => void>();
  return {
    postMessage(data: unknown): void {
      // A peer that has gone is noticed by its exit, not here.
      if (peer.connected) peer.send?.({ name, data }, () => {});
    },
    addEventListener(_: string, listener: (event: { data: unknown }) => void): void {
      const handler = (message: { name: string; data: unknown }): void => {
        if (message.name === name) listener({ data: message.data });
      };
      handlers.set(listener, handler);
      peer.on("message", handler);
    },
    removeEventListener(_: string, listener: unknown): void {
      const handler = handlers.get(listener);
      if (handler) peer.off("message", handler);
      handlers.delete(listener);
    },
  };
}

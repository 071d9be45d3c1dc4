import { join } from "node:path";
import { expose, wrap } from "comlink";
import type { Job, Progress } from "../api";
import type { Context } from "../handlers/context";
import { HANDLERS } from "../handlers/index";
import { noteSpending } from "../models/lender";
import { ModelSlots } from "../models/model-slot";
import { channel, type Host, type Listener } from "./channel";

/** The entry point of the service's process. */

const PROGRESS_INTERVAL_MS = 100;

const listener = wrap<Listener>(channel(process, "listener"));
const context = {
  slots: new ModelSlots((line) => void listener.log(line)),
  modelsFolder: join(__dirname, "..", "models"),
};
const running = new Map<number, { controller: AbortController; result: Promise<unknown> }>();

/** Thins out frequent progress. `flush` sends the newest that was held back, so that a failure shows how far the job got. */
function reporter(job: number): { onProgress: (progress: Progress) => void; flush: () => void } {
  let last = { phase: "", time: 0 };
  let held: Progress | undefined;
  function flush(): void {
    if (held) void listener.progress(job, held);
    held = undefined;
  }
  function onProgress(progress: Progress): void {
    held = progress;
    const isNews = "sketch" in progress || "text" in progress || ("step" in progress && progress.share === 0);
    if (!isNews && progress.phase === last.phase && performance.now() - last.time < PROGRESS_INTERVAL_MS) return;
    last = { phase: progress.phase, time: performance.now() };
    flush();
  }
  return { onProgress, flush };
}

const host: Host = {
  call(job, method, request) {
    const controller = new AbortController();
    const run = HANDLERS[method] as (request: unknown, job: Job, context: Context) => Promise<unknown>;
    const confirm: Job["confirm"] = (cost) => listener.confirm(job, cost);
    const check: Job["check"] = (reply) => listener.check(job, reply);
    const { onProgress, flush } = reporter(job);
    const own = { signal: controller.signal, onProgress, confirm, check };
    const result = run(request, own, context).catch((error: unknown) => {
      flush();
      noteSpending(own);
      throw error;
    });
    running.set(job, { controller, result });
    return result.finally(() => running.delete(job));
  },
  cancel(job) {
    running.get(job)?.controller.abort();
  },
};
expose(host, channel(process, "host"));

// Ctrl+C reaches the whole process group. The parent handles it, and then disconnects.
process.on("SIGINT", () => {});

// However the parent ends, this process follows, once its jobs have closed their files.
process.on("disconnect", () => {
  for (const { controller } of running.values()) controller.abort();
  void Promise.allSettled([...running.values()].map(({ result }) => result)).then(() => process.exit());
});

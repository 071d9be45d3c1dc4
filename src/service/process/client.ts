import { cancellation } from "../../base/errors";
import type { Job, Service } from "../api";
import { ServiceProcess } from "./service-process";

export interface ClientOptions {
  /** The bundle of `main.ts`. */
  readonly script: string;
  /** What relative paths start from. */
  readonly cwd?: string;
  /** Variables to add to the process's. Read each time that it starts. */
  readonly env?: () => NodeJS.ProcessEnv;
  readonly log: (line: string) => void;
  /** How long the process keeps its model with nothing to do. Read each time that it falls idle. */
  readonly idleMs?: () => number;
}

type Result<Method extends keyof Service> = Awaited<ReturnType<Service[Method]>>;

/** The service, in a process that starts at first use, stops when idle, and starts again after a crash. */
export class ServiceClient {
  private service?: ServiceProcess;
  private readonly jobs = new Map<number, Job & { service: ServiceProcess; fail: (error: Error) => void }>();
  private lastJob = 0;
  private idle?: NodeJS.Timeout;

  constructor(private readonly options: ClientOptions) {}

  /** The id of the service's process, while there is one. */
  get pid(): number | undefined {
    return this.service?.pid;
  }

  /** A cancelled call rejects at once. The service drops the work when its current pack ends. */
  call<Method extends keyof Service>(
    method: Method,
    request: Parameters<Service[Method]>[0],
    job: Job = {},
  ): Promise<Result<Method>> {
    return new Promise((resolve, reject) => {
      job.signal?.throwIfAborted();
      clearTimeout(this.idle);
      const service = (this.service ??= this.start());
      const id = ++this.lastJob;
      const cancel = (): void => {
        void service.host.cancel(id);
        reject(cancellation());
      };
      const finish = (): void => {
        job.signal?.removeEventListener("abort", cancel);
        this.jobs.delete(id);
        this.stopWhenIdle();
      };
      const fail = (error: Error): void => {
        finish();
        reject(error);
      };
      job.signal?.addEventListener("abort", cancel);
      this.jobs.set(id, { ...job, service, fail });
      service.host.call(id, method, request).then((result) => {
        finish();
        resolve(result as Result<Method>);
      }, fail);
    });
  }

  /** Cancels whatever is running. A later call starts the service again. */
  async stop(): Promise<void> {
    const { service } = this;
    this.service = undefined;
    for (const { fail } of this.jobs.values()) fail(cancellation());
    clearTimeout(this.idle);
    await service?.stop();
  }

  private start(): ServiceProcess {
    const service = new ServiceProcess(this.options, {
      log: this.options.log,
      progress: (id, progress): void => {
        const job = this.jobs.get(id);
        if (!job?.signal?.aborted) job?.onProgress?.(progress);
      },
      confirm: async (id, cost): Promise<boolean> => {
        const job = this.jobs.get(id);
        return job !== undefined && !job.signal?.aborted && ((await job.confirm?.(cost)) ?? false);
      },
      check: async (id, reply): Promise<boolean> => (await this.jobs.get(id)?.check?.(reply)) ?? false,
    });
    void service.ended.then((error) => {
      if (this.service === service) this.service = undefined;
      for (const job of this.jobs.values()) if (job.service === service) job.fail(error);
    });
    return service;
  }

  private stopWhenIdle(): void {
    const { idleMs } = this.options;
    clearTimeout(this.idle);
    if (this.jobs.size === 0 && idleMs) this.idle = setTimeout(() => void this.stop(), idleMs()).unref();
  }
}

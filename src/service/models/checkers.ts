import { isCancellation, messageOf } from "../../base/errors";
import { formatBytes } from "../../base/figures";
import { findCheckpoint, locate } from "../../checkpoints/locate";
import type { Checkers, Loan } from "../../method/signals/evidence";
import { checkersOf, type Job, type Settings, type WantedFiles } from "../api";
import { downloadSize, fetchModel } from "./fetch";
import { identityOf, type ModelSlots, type Slot } from "./model-slot";

/** Lends the models of the evidence check, unless it is off. An inspection goes on without one that cannot be had. */
export function checkersFor(settings: Settings, slots: ModelSlots, job: Job): Checkers | undefined {
  const [reader, entailer] = checkersOf(settings);
  if (!reader) return undefined;
  let mayFetch = settings.fetchesCheckers === true;
  const note = (text: string): void => job.onProgress?.({ phase: "note", text });

  async function obtain({ model, role }: WantedFiles): Promise<boolean> {
    if (await locate(model)) return true;
    if (!mayFetch) return false;
    try {
      const size = formatBytes(await downloadSize(model, job));
      note(`Fetching ${model} (${size}) for the evidence check, into the Hugging Face cache.`);
      await fetchModel(model, job, role);
    } catch (error) {
      if (isCancellation(error)) throw error;
      note(`The evidence check is left out. ${messageOf(error)}`);
      mayFetch = false;
    }
    return mayFetch;
  }
  function loanOf<Model extends { release(): Promise<void> }>(slot: Slot<Model>, wanted: WantedFiles): Loan<Model> {
    const placed = { ...wanted, device: "cpu", threads: settings.threads } as const;
    return async (work) => ((await obtain(wanted)) ? slot.use(placed, { signal: job.signal }, work) : undefined);
  }
  return { withReader: loanOf(slots.reader, reader), withEntailer: loanOf(slots.entailer, entailer) };
}

/** Of those that are on disk. A report depends on them. */
export async function checkerIdentities(settings: Settings): Promise<string[]> {
  const checkpoints = await Promise.all(checkersOf(settings).map(({ model }) => findCheckpoint(model)));
  return checkpoints.flatMap((checkpoint) => (checkpoint ? identityOf(checkpoint) : []));
}

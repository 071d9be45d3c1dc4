import { existsSync } from "node:fs";
import { appendFile, mkdir, truncate } from "node:fs/promises";
import { join } from "node:path";
import { explainWriteFailure, InputError } from "../../base/errors";
import { tryLock } from "../../base/lock";
import { writeAtomically } from "../../base/write-atomically";
import { differences, readManifest, RUN_FILES, type Manifest } from "./manifest";
import { readRecords } from "./measurement-file";
import { readResults, reportOf, type Result } from "./result";
import { OtherRun } from "./series";

/** A result, and its encoded measurements if it was inspected. */
export interface StoredCase {
  readonly result: Result;
  readonly record?: Buffer;
}

/** A run folder, open for writing by this process alone. */
export class RunFolder {
  private constructor(
    readonly path: string,
    /** How many results it held when it was opened. */
    readonly resumed: number,
    private readonly unlock: () => Promise<void>,
  ) {}

  /** Makes the folder, or takes up one that was made in the same way. */
  static async open(path: string, manifest: Manifest): Promise<RunFolder> {
    const lock = await mkdir(path, { recursive: true })
      .then(() => tryLock(join(path, "run.lock")))
      .catch((error: unknown) => {
        throw explainWriteFailure(path, error);
      });
    if ("holder" in lock) {
      throw new InputError(`${path} is in use by ${lock.holder}. Wait for that run, or choose another folder.`);
    }
    const { unlock } = lock;
    try {
      await adopt(path, manifest);
      return new RunFolder(path, await repair(path), unlock);
    } catch (error) {
      await unlock();
      throw error;
    }
  }

  /** The result's line is written last, so a case with a whole line has its measurements too. */
  async append({ result, record }: StoredCase): Promise<void> {
    try {
      if (record) await appendFile(join(this.path, RUN_FILES.measurements), record);
      await appendFile(join(this.path, RUN_FILES.results), `${JSON.stringify(result)}\n`);
    } catch (error) {
      throw explainWriteFailure(this.path, error);
    }
  }

  /** Drops the results from this one on, so that they can be written again. */
  async keepFirst(cases: number): Promise<void> {
    await repair(this.path, cases);
  }

  close(): Promise<void> {
    return this.unlock();
  }
}

/** The folder's cases in order, for as long as both of its files hold them whole. */
export async function* readCases(folder: string): AsyncGenerator<StoredCase & { end: number }> {
  const records = readRecords(join(folder, RUN_FILES.measurements));
  try {
    for await (const { result, end } of readResults(join(folder, RUN_FILES.results))) {
      const record = reportOf(result) && (await records.next());
      if (record?.done) return;
      yield { result, record: record?.value, end };
    }
  } finally {
    await records.return(undefined);
  }
}

async function adopt(folder: string, manifest: Manifest): Promise<void> {
  if (!existsSync(join(folder, RUN_FILES.manifest))) {
    const foreign = Object.values(RUN_FILES).find((name) => existsSync(join(folder, name)));
    if (foreign) throw new InputError(`${folder} is no run folder, but holds a ${foreign}. Choose another folder.`);
    return writeAtomically(join(folder, RUN_FILES.manifest), `${JSON.stringify(manifest, null, 2)}\n`);
  }
  const stored = await readManifest(folder);
  const [was, is] = [stored, manifest].map(({ shard }) => `${shard.index}/${shard.count}`);
  const changed = [...differences(stored, manifest), ...(was === is ? [] : [`shard ${was}, not ${is}`])];
  if (changed.length > 0) {
    throw new OtherRun(`${folder} was made with ${changed.join("; ")}. Use those settings, or another folder.`);
  }
}

/** Cuts off what a killed run left half written, and counts the cases that remain. */
async function repair(folder: string, most = Infinity): Promise<number> {
  const [results, measurements] = [RUN_FILES.results, RUN_FILES.measurements].map((name) => join(folder, name));
  await Promise.all([appendFile(results, ""), appendFile(measurements, "")]);
  const whole = { cases: 0, results: 0, measurements: 0 };
  for await (const { record, end } of readCases(folder)) {
    if (whole.cases === most) break;
    whole.cases++;
    whole.results = end;
    whole.measurements += record?.length ?? 0;
  }
  await Promise.all([truncate(results, whole.results), truncate(measurements, whole.measurements)]);
  return whole.cases;
}

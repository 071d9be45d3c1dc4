import { open } from "node:fs/promises";
import { join } from "node:path";
import type { Range } from "../../base/range";
import { entryDigest, idOf, type Entry } from "../cases/case";
import { differences, readManifest, RUN_FILES, type Manifest } from "./manifest";
import { decodeRecord, encodeRecord } from "./measurement-file";
import { resultAt } from "./result";
import { readCases, type StoredCase } from "./run-folder";

/** The results of another run folder, which a new run takes over for the cases that have not changed. */
export class Carried {
  private constructor(
    readonly folder: string,
    /** By a case's digest: the bytes of its result, and of its measurements. */
    private readonly places: ReadonlyMap<string, readonly [Range, Range]>,
  ) {}

  /** Nothing where that folder was made with other settings. */
  static async from(folder: string, manifest: Manifest): Promise<Carried | undefined> {
    const own = await readManifest(folder).catch(() => undefined);
    if (!own || differences(own, manifest).length > 0) return undefined;
    const places = new Map<string, readonly [Range, Range]>();
    let [start, offset] = [0, 0];
    for await (const { result, record, end } of readCases(folder)) {
      const measurements = { start: offset, end: (offset += record?.length ?? 0) };
      if (!("error" in result)) places.set(result.digest, [{ start, end }, measurements]);
      start = end;
    }
    return new Carried(folder, places);
  }

  has(entry: Entry): boolean {
    return this.places.has(entryDigest(entry));
  }

  /** The stored case, under the place that the entry has now. */
  async caseFor(entry: Entry): Promise<StoredCase | undefined> {
    const [line, bytes] = this.places.get(entryDigest(entry)) ?? [];
    if (!line || !bytes) return undefined;
    const { index, source } = entry;
    const result = { ...(await resultAt(this.folder, line)), id: idOf(entry), index, source, line: entry.line };
    if (bytes.start === bytes.end) return { result };
    const file = await open(join(this.folder, RUN_FILES.measurements));
    const { buffer } = await file
      .read({ buffer: Buffer.alloc(bytes.end - bytes.start), position: bytes.start })
      .finally(() => file.close());
    return { result, record: encodeRecord({ ...decodeRecord(buffer), index, source }) };
  }
}

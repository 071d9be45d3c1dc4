import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A list of strings on disk, for a workbook's text or a log's calls, which would otherwise fill memory. */
export class SpilledStrings {
  private readonly descriptor: number;
  private readonly offsets = [0];

  constructor() {
    const path = join(tmpdir(), `culprit-${randomUUID()}`);
    this.descriptor = openSync(path, "wx+", 0o600);
    // The open descriptor keeps the file alive, and no kill can leave the user's text behind.
    rmSync(path);
  }

  /** Gives its index. */
  push(text: string): number {
    const end = this.offsets[this.offsets.length - 1];
    return this.offsets.push(end + writeSync(this.descriptor, text, end)) - 2;
  }

  at(index: number): string {
    if (!(index >= 0 && index + 1 < this.offsets.length)) throw new Error(`it has no shared string ${index}`);
    const bytes = Buffer.allocUnsafe(this.offsets[index + 1] - this.offsets[index]);
    readSync(this.descriptor, bytes, 0, bytes.length, this.offsets[index]);
    return bytes.toString();
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

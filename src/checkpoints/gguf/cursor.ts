import { damaged } from "../damaged";
import { readBytes } from "../tensor";

/** The largest vocabularies make headers of about 15 MB. */
export const MAX_HEADER_BYTES = 2 ** 27;
const FIRST_READ_BYTES = 2 ** 20;

/** Walks the start of a file, whose length is not known beforehand. No count makes it allocate more than the file holds. */
export class Cursor {
  position = 0;
  buffer: Buffer = Buffer.alloc(0);

  constructor(
    readonly file: string,
    readonly size: number,
  ) {}

  /** Steps over `bytes`, and returns where they begin in `buffer`, which may be a new one afterwards. */
  take(bytes: number): number {
    const end = this.position + bytes;
    if (end > this.buffer.length) {
      if (end > this.size) throw damaged(this.file, `it ends after ${this.size} bytes, within its header`);
      if (end > MAX_HEADER_BYTES) throw damaged(this.file, `its header is longer than ${MAX_HEADER_BYTES} bytes`);
      const wanted = Math.min(this.size, Math.max(FIRST_READ_BYTES, 2 * end));
      this.buffer = Buffer.from(readBytes({ file: this.file, offset: 0, bytes: wanted }).buffer);
    }
    this.position = end;
    return end - bytes;
  }

  uint32(): number {
    const at = this.take(4);
    return this.buffer.readUInt32LE(at);
  }

  uint64(): number {
    return this.uint32() + 2 ** 32 * this.uint32();
  }

  /** A number of things that take at least `bytesEach` of the header. */
  count(things: string, bytesEach: number): number {
    const count = this.uint64();
    if (count * bytesEach <= Math.min(this.size, MAX_HEADER_BYTES) - this.position) return count;
    throw damaged(this.file, `its header announces ${count} ${things}, more than its ${this.size} bytes can hold`);
  }

  string(): string {
    const at = this.take(this.count("bytes of text", 1));
    return this.buffer.toString("utf8", at, this.position);
  }
}

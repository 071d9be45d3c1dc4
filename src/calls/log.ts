import { defined, type Fields } from "../base/data";
import { InputError, unlessInput } from "../base/errors";
import { SpilledStrings } from "../base/spilled-strings";
import { readCall, type Call, type LoggedCall } from "./call";
import { contentsOf } from "./containers";
import type { Contents } from "./containers/container";
import { body } from "./containers/raw";
import { recordsOf, type LogFile } from "./files/records";
import { millisecondsOf } from "./time";

/** All that stays in memory of one call. */
interface Entry {
  readonly id?: string;
  readonly file: string;
  /** Its records, by their places on disk. */
  readonly pieces: number[];
  time?: number;
  /** Unset while only additions to it have been seen. */
  isCall?: boolean;
  hasMessages?: boolean;
}

const FORMS =
  "OpenTelemetry, Langfuse, LangSmith, LiteLLM, promptfoo, Inspect, Copilot Chat, VCR cassettes, and requests with their responses";
/** A log shows what it is within so many records. */
const SNIFFED_RECORDS = 200;
const MOST_NOTES = 5;
const MOST_ANCESTORS = 100;

/** The calls of some files, in order of time. They wait on disk, so a log may be larger than memory. */
export class Log {
  private readonly spilled = new SpilledStrings();
  private readonly byId = new Map<string, Entry>();
  private readonly parents = new Map<string | undefined, string>();
  private entries: Entry[] = [];
  hasSeveralFiles = false;

  /** Closes the log once `work` has ended. */
  static async using<T>(
    files: readonly LogFile[],
    note: (line: string) => void,
    work: (log: Log) => T | Promise<T>,
  ): Promise<T> {
    const log = await Log.open(files, note);
    try {
      return await work(log);
    } finally {
      log.close();
    }
  }

  static async open(files: readonly LogFile[], note: (line: string) => void): Promise<Log> {
    const log = new Log();
    try {
      for (const file of files) await log.read(file, note);
      log.settle(files);
      return log;
    } catch (error) {
      log.close();
      throw error;
    }
  }

  get length(): number {
    return this.entries.length;
  }

  /** `number` counts from 1. */
  at(number: number): Call {
    if (!this.entries[number - 1]) throw new InputError(`There is no call ${number}. The last one is ${this.length}.`);
    return this.callOf(this.entries[number - 1], number);
  }

  fileOf(number: number): string {
    return this.entries[number - 1].file;
  }

  *[Symbol.iterator](): Generator<Call> {
    for (let number = 1; number <= this.length; number++) yield this.at(number);
  }

  close(): void {
    this.spilled.close();
  }

  private async read(file: LogFile, note: (line: string) => void): Promise<void> {
    const damage: string[] = [];
    const earlier = this.entries.length;
    let [damaged, isKnown, isLog] = [0, false, false];
    for await (const record of recordsOf(file, (line) => ++damaged <= MOST_NOTES && damage.push(line))) {
      const own = contentsOf(record);
      // In a tool's log, what looks like a bare request is a summary, such as the input of a whole trace.
      if (own && !isLog) [this.entries.length, isLog] = [earlier, true];
      const contents = isLog ? own : body(record);
      if (contents) this.add(contents, file.name);
      isKnown ||= contents !== undefined;
    }
    if (!isKnown)
      throw new InputError(
        damage.at(0)?.replace(", and is left out", ", and no other line is a model call") ??
          `${file.name} is no log in a form that Culprit knows. It reads ${FORMS}.`,
      );
    damage.forEach(note);
    if (damaged > MOST_NOTES) note(`So are ${damaged - MOST_NOTES} more lines of ${file.name}.`);
  }

  private add({ calls, span, isAddition }: Contents, file: string): void {
    if (span?.id && span.parent) this.parents.set(copied(span.id), copied(span.parent));
    for (const call of calls) {
      const id = call.id && copied(call.id);
      let entry = id ? this.byId.get(id) : isAddition ? this.entries.at(-1) : undefined;
      if (!entry) this.entries.push((entry = { id, file, pieces: [] }));
      if (id) this.byId.set(id, entry);
      entry.pieces[isAddition ? "push" : "unshift"](this.spilled.push(JSON.stringify(call)));
      entry.time ??= millisecondsOf(call.time);
      entry.isCall ||= !isAddition;
      entry.hasMessages ||= call.request !== undefined;
    }
  }

  private settle(files: readonly LogFile[]): void {
    const all = this.entries.filter(({ isCall }) => isCall);
    // Beside spans that hold messages, one without any is another layer's record of the same call.
    const calls = all.some(({ hasMessages }) => hasMessages) ? all.filter((one) => one.hasMessages || !one.id) : all;
    const repeated = new Set(calls.flatMap((entry) => this.repeatsAround(entry)));
    calls.forEach((entry, i) => (entry.time ??= calls[i - 1]?.time ?? 0));
    this.entries = calls.filter((entry) => !repeated.has(entry)).sort((a, b) => Number(a.time) - Number(b.time));
    this.hasSeveralFiles = this.entries.some(({ file }) => file !== this.entries[0].file);
    if (this.entries.length === 0)
      throw new InputError(`${files.map(({ name }) => name).join(" and ")} holds no request to a model.`);
  }

  /** A framework and the client under it may each record a call. The inner record is nearer to what was sent. */
  private repeatsAround(inner: Entry): Entry[] {
    const outer: Entry[] = [];
    for (let [id, depth] = [this.parents.get(inner.id), 0]; id && depth < MOST_ANCESTORS; id = this.parents.get(id)) {
      const entry = this.byId.get(id);
      if (++depth && entry?.isCall && entry !== inner) outer.push(entry);
    }
    const lastText = (entry: Entry): unknown => this.callOf(entry, 0).request.messages.at(-1)?.content;
    return outer.filter((entry) => lastText(entry) === lastText(inner));
  }

  private callOf({ pieces }: Entry, number: number): Call {
    const records = pieces.map((index) => defined(JSON.parse(this.spilled.at(index)) as LoggedCall));
    return readCall(
      records.reduce((whole, more) => ({ ...whole, ...more, request: merged(whole.request, more.request) })),
      number,
    );
  }
}

function merged(first?: Fields, later?: Fields): Fields | undefined {
  return first && later ? { ...first, ...defined(later) } : (first ?? later);
}

/** A slice of a long string would keep all of that string in memory. */
function copied(text: string): string {
  return Buffer.from(text).toString();
}

/** The first record that belongs to a log, if the file is one. A request by itself is none. */
export async function firstLogRecord(file: LogFile): Promise<Fields | undefined> {
  let seen = 0;
  async function* readable(): AsyncGenerator<Fields> {
    try {
      yield* recordsOf(file, () => {});
    } catch (error) {
      unlessInput(error);
    }
  }
  for await (const record of readable()) {
    if (contentsOf(record)) return record;
    if (++seen > SNIFFED_RECORDS) break;
  }
  return undefined;
}

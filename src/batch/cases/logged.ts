import { basename } from "node:path";
import { answerOf, type Call } from "../../calls/call";
import { firstLogRecord, Log } from "../../calls/log";
import type { Entry } from "./case";
import type { Reading } from "./fields";

/** A row with one of these is a case that someone has prepared, whatever else it holds. */
const GOAL_COLUMN = /^(?:expected|avoid|assert|correct|ground_?truth|ideal)/i;
const MAX_REMARKS = 3;

/** A log of model calls. Each call is a case, whose logged reply is its recorded answer. Nothing for another file. */
export async function loggedCases(
  path: string,
  encoding?: string,
): Promise<{ reading: Reading; entries(first: number): AsyncGenerator<Entry> } | undefined> {
  const file = { name: path, encoding };
  const record = await firstLogRecord(file);
  if (!record || Object.keys(record).some((key) => GOAL_COLUMN.test(key))) return undefined;

  const [notes, models] = [[] as string[], new Set<string | undefined>()];
  const rows = await Log.using(
    [file],
    (line) => notes.push(line),
    (log) => {
      const lacks = new Map<string, number>();
      for (const call of log) {
        models.add(call.model);
        for (const note of call.notes) lacks.set(note, (lacks.get(note) ?? 0) + 1);
      }
      for (const [note, count] of [...lacks].slice(0, MAX_REMARKS))
        notes.push(
          `For ${count} ${count === 1 ? "call" : "calls"}, ${note.replace(/^./, (first) => first.toLowerCase())}`,
        );
      return log.length;
    },
  );
  const description = ["a log of model calls, with their replies"];
  return {
    reading: { file: path, rows, description, headers: [], columns: {}, notes, loggedModels: [...models] },
    async *entries(first) {
      const log = await Log.open([file], () => {});
      try {
        for (const call of log) yield entryOf(call, first, basename(path));
      } finally {
        log.close();
      }
    },
  };
}

function entryOf(call: Call, first: number, source: string): Entry {
  const { number, request, problem } = call;
  const [head, id] = [{ index: first + number - 1, source, line: number }, `${source} call ${number}`];
  return problem ? { ...head, id, error: problem } : { ...head, case: { id, ...request, answer: answerOf(call) } };
}

import { readReply } from "../../answers/parts/read-reply";
import { InputError } from "../../base/errors";
import { excerpt } from "../../base/figures";
import { answerOf, notesOf } from "../../calls/call";
import { firstLogRecord, Log } from "../../calls/log";
import { startRecording, type Recorder } from "../../calls/recorder/record";
import { promptOf } from "../../method/question";
import type { CallList, OpenedCall, RecordingRequest } from "../api";
import { resolvePlace } from "../resolve";

/** A side bar is no place for more. The command line lists all. */
const MOST_LISTED = 1000;

export async function listCalls(file: string): Promise<CallList | null> {
  if (!(await firstLogRecord({ name: file }))) return null;
  const notes: string[] = [];
  return Log.using(
    [{ name: file }],
    (line) => notes.push(line),
    (log) => {
      const first = Math.max(1, log.length - MOST_LISTED + 1);
      if (first > 1) notes.push(`Only the last ${MOST_LISTED} of its ${log.length} calls are listed.`);
      const calls = Array.from({ length: log.length - first + 1 }, (_, i) => {
        const call = log.at(first + i);
        const [asked, reply] = [call.request.messages.at(-1)?.content, answerOf(call)].map((text = "") =>
          excerpt(text.slice(0, 999), 200),
        );
        return { number: call.number, model: call.model, asked, reply, notes: notesOf(call) };
      });
      return { calls, notes };
    },
  );
}

export async function openCall(place: { file: string; call: number }): Promise<OpenedCall> {
  const notes: string[] = [];
  const { question, logged } = await resolvePlace(place, (line) => notes.push(line.replace(/^Call \d+: /, "")));
  const { prompt, answer = "" } = promptOf(question);
  const parts = readReply({ text: answer }, prompt, {}).parts.map(({ kind, name, start, end }) => ({
    kind,
    name,
    start,
    end,
  }));
  return { question, model: logged?.model, notes, parts };
}

/** The editor runs the program itself, so a recording outlasts the request that starts it. */
let recorder: Recorder | undefined;

export async function beginRecording({
  out,
  env,
  ...program
}: RecordingRequest): Promise<Pick<Recorder, "env" | "notes">> {
  if (recorder) throw new InputError("A run is already being recorded. End that one first.");
  recorder = await startRecording(out, { ...program, env: { ...process.env, ...env } });
  return { env: recorder.env, notes: recorder.notes };
}

export async function endRecording(): Promise<Awaited<ReturnType<Recorder["stop"]>>> {
  const ending = recorder?.stop() ?? { calls: 0, summary: "" };
  recorder = undefined;
  return ending;
}

import { once } from "node:events";
import { Command } from "commander";
import { excerpt } from "../base/figures";
import { printable } from "../base/printable";
import { answerOf, listed, notesOf, type Call } from "../calls/call";
import { Log } from "../calls/log";
import { shellWord } from "../calls/replay";
import { makePrompt } from "../request/prompt";
import { originsOf, type Origin } from "../service/origins";
import { logFileAt } from "../service/resolve";
import { sourceOfCall } from "../service/source";
import { placeText } from "../service/wording/place";
import { positiveInteger } from "./flags";
import { print, printJson } from "./output";
import type { Terminal } from "./terminal";

interface Flags {
  readonly call?: number;
  readonly encoding?: string;
  readonly json?: boolean;
}

export function callsCommand({ status: { note } }: Terminal): Command {
  return new Command("calls")
    .description("list the model calls in a log or a recording")
    .argument("<log...>", "a recording, a trace, a cassette, or a request and its response; - for standard input")
    .option("--call <n>", "show this call whole, with the place in your source of each piece", positiveInteger)
    .option("--encoding <name>", "the files' encoding (default: detected)")
    .option("--json", "print the calls as JSON")
    .action(async (names: string[], { call, encoding, json }: Flags) => {
      const files = await Promise.all(names.map((file) => logFileAt({ file, encoding })));
      await Log.using(files, note, async (log) => {
        if (call !== undefined) return showCall(log.at(call), log.fileOf(call), json, note);
        for (const text of json ? jsonOf(log) : linesOf(log))
          if (!process.stdout.write(`${printable(text)}\n`)) await once(process.stdout, "drain");
        const file = names.length === 1 ? shellWord(names[0]) : "LOG";
        if (!json) note(`To find the cause of a wrong reply: culprit why ${file} --call N --avoid "the wrong words"`);
      });
    });
}

/** Call by call, since a log may be larger than memory. */
function* jsonOf(log: Log): Generator<string> {
  yield "[";
  for (const call of log) yield JSON.stringify(listed(call), null, 2) + (call.number < log.length ? "," : "");
  yield "]";
}

function* linesOf(log: Log): Generator<string> {
  const counts = new Map<string, number>();
  const width = Math.max(40, (process.stdout.columns || 120) - 12);
  const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? "" : "s"}`;
  for (const call of log) {
    const [{ number, model = "an unnamed model", request }, file] = [call, log.fileOf(call.number)];
    const own = counts.set(file, (counts.get(file) ?? 0) + 1).get(file);
    const size = [count(request.messages.length, "message"), request.tools ? count(request.tools.length, "tool") : []];
    const last = request.messages.at(-1);
    const row = (label: string, text?: string): string[] =>
      text ? [`  ${label.padEnd(7)} ${excerpt(text.slice(0, 4 * width), width)}`] : [];
    yield [
      `Call ${number}: ${excerpt(model, 80)}, ${size.flat().join(", ")}${log.hasSeveralFiles ? ` (call ${own} of ${file})` : ""}`,
      ...notesOf(call).map((text) => `  note:   ${text}`),
      ...row(`${last?.role}:`, last?.content),
      ...row("reply:", answerOf(call)),
    ].join("\n");
  }
}

async function showCall(
  call: Call,
  log: string,
  json: boolean | undefined,
  note: (line: string) => void,
): Promise<void> {
  const prompt = call.request.messages.length > 0 ? makePrompt({ ...call.request, fields: undefined }) : undefined;
  const pieces = prompt ? originsOf(prompt, await sourceOfCall(prompt, { log }, note)) : [];
  if (json) return printJson({ ...listed(call), pieces });
  const headed = ({ role, text, ...origin }: Origin, i: number): string[] => [
    ...(role === pieces[i - 1]?.role ? [] : [`${role}:`]),
    `  ${placeText(origin) ?? "unknown"}`,
    text.replace(/^/gm, "    "),
  ];
  const answer = answerOf(call);
  print(...notesOf(call), ...pieces.flatMap(headed), ...(answer ? ["reply:", answer.replace(/^/gm, "    ")] : []));
}

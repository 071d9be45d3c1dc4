import { Command } from "commander";
import type { Terminal } from "./terminal";

export function recordCommand(terminal: Terminal): Command {
  return new Command("record")
    .description("run a program unchanged, and write its calls to OpenAI's and Anthropic's APIs to a file")
    .usage("[--out FILE] -- COMMAND...")
    .argument("<command...>", "the program and its arguments")
    .option("--out <file>", "the recording, which is added to if it exists", "culprit-calls.jsonl")
    .action(async (command: string[], { out }: { out: string }) => {
      const { record } = await import("../calls/recorder/record");
      const [status, signal] = await record(command, out, terminal.status.note);
      process.exitCode = status ?? 1;
      if (signal) process.kill(process.pid, signal);
    });
}

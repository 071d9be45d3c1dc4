import { Command } from "commander";
import { finishRun, withRunOutput, type RunOutputFlags } from "./run-output";
import type { Terminal } from "./terminal";

export function mergeCommand(terminal: Terminal): Command {
  const command = new Command("merge")
    .description("join the shards of a batch into the folder of one whole run")
    .argument("<dirs...>", "a run folder for each shard");
  return withRunOutput(command).action(async (folders: string[], flags: RunOutputFlags) => {
    await finishRun(terminal, await terminal.call("merge", { folders, out: flags.out }), flags);
  });
}

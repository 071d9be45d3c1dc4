import { Command } from "commander";
import { requireSeparate } from "../base/paths";
import { filesOfRun } from "../batch/runs/manifest";
import { finishRun, withRunOutput, type RunOutputFlags } from "./run-output";
import type { Terminal } from "./terminal";

export function mergeCommand(terminal: Terminal): Command {
  const command = new Command("merge")
    .description("join the shards of a batch into the folder of one whole run")
    .argument("<dirs...>", "a run folder for each shard")
    .requiredOption("--out <dir>", "the run folder");
  return withRunOutput(command).action(async (folders: string[], flags: RunOutputFlags) => {
    requireSeparate([flags.csv ?? [], flags.html ?? []].flat(), [...folders, flags.out].flatMap(filesOfRun));
    await finishRun(terminal, await terminal.call("merge", { folders, out: flags.out }), flags);
  });
}

import { Command } from "commander";
import { cacheLine, clearedLine } from "../service/wording/environment";
import { print } from "./output";
import type { Terminal } from "./terminal";

export function cacheCommand(terminal: Terminal): Command {
  return new Command("cache")
    .description("show the cache of converted models")
    .option("--clear", "empty it; the models that were converted stay as they are")
    .action(async ({ clear = false }: { clear?: boolean }) => {
      const state = await terminal.call("converted", { clear });
      print(clear ? clearedLine(state) : `${state.folder}: ${cacheLine(state)}`);
    });
}

import { Command } from "commander";
import { aligned } from "../present/batch";
import { formatBytes } from "../present/figures";
import { print, printJson } from "./output";
import type { Terminal } from "./terminal";

export function modelsCommand(terminal: Terminal): Command {
  return new Command("models")
    .description("list the models on disk, and those that can be fetched")
    .option("--json", "print the list as JSON")
    .action(async ({ json }: { json?: boolean }) => {
      const models = await terminal.call("models", {});
      if (json) return printJson(models);
      const rows = models.map(({ id, bytes, onDisk, hasDetector, description }) => [
        id,
        formatBytes(bytes),
        onDisk ? "on disk" : "can be fetched",
        hasDetector ? "its own" : "generic",
        description,
      ]);
      print(
        ...aligned([["Model", "Size", "Where", "Detector", ""], ...rows]),
        "",
        "--model also takes a folder, or the hub id of any T5, GPT-2, Llama, Mistral or Qwen2 model.",
      );
    });
}

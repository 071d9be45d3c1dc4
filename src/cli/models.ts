import { Command } from "commander";
import { aligned } from "../base/columns";
import { formatBytes } from "../base/figures";
import type { Settings } from "../service/api";
import { aboutLine, FAMILIES, memoryLine } from "../service/wording/models";
import { precisionFlag } from "./flags";
import { print, printJson } from "./output";
import type { Terminal } from "./terminal";

export function modelsCommand(terminal: Terminal): Command {
  return new Command("models")
    .description("list the models in the Hugging Face cache, Ollama and LM Studio, and those that can be fetched")
    .addOption(precisionFlag())
    .option("--server <url>", "list the models of this OpenAI-compatible server")
    .option("--json", "print the list as JSON")
    .action(async ({ json, precision, server }: Settings & { json?: boolean }) => {
      if (server) {
        const names = await terminal.call("served", { server });
        return json ? printJson(names) : print(...names);
      }
      const models = await terminal.call("models", { precision });
      if (json) return printJson(models);
      const runnable = models.filter(({ problem }) => !problem).sort((a, b) => Number(b.onDisk) - Number(a.onDisk));
      const rows = runnable.map((model) => [
        model.name,
        model.store ?? "can be fetched",
        formatBytes(model.bytes),
        memoryLine(model),
        model.hasDetector ? "its own" : model.isBase ? "none" : "generic",
        aboutLine(model),
      ]);
      const paragraphs = [
        aligned([["Model", "Where", "Size", "Memory", "Detector", "About"], ...rows]),
        runnable.filter(({ id, name }) => id !== name).map(({ id, name }) => `${name} is --model "${id}"`),
        models.flatMap(({ name, problem }) => (problem ? `Cannot run ${name}: ${problem}` : [])),
        [
          `--model also takes a .gguf file, a folder, or the hub id of any ${FAMILIES} model.`,
          ...(runnable.every(({ fits }) => fits) || precision === "int4"
            ? []
            : ["Add --precision int8 or int4 to see what fits then."]),
        ],
      ];
      print(
        ...paragraphs
          .filter((lines) => lines.length > 0)
          .flatMap((lines) => ["", ...lines])
          .slice(1),
      );
    });
}

import { Command, Option } from "commander";
import { aligned } from "../base/columns";
import { trainingLine, trainingTable } from "../batch/results/wording";
import type { TrainRequest } from "../service/api";
import { listOf } from "./flags";
import { print, printJson } from "./output";
import type { Terminal } from "./terminal";

type Flags = Omit<TrainRequest, "folders"> & { readonly json?: boolean };

export function trainCommand(terminal: Terminal): Command {
  const recipe = new Option(
    "--recipe <name>",
    "auto recalibrates on few cases and chooses features on many; generic serves any model",
  );
  return new Command("train")
    .description("fit a detector on labelled run folders, without running the model again")
    .argument("<dirs...>", "run folders of one model and one mode")
    .option("--out <file>", "where the detector is written", "detector.json")
    .addOption(recipe.choices(["auto", "recalibrate", "paper", "generic"]).default("auto"))
    .option(
      "--fuse <names>",
      "stack it with uncertainty, the hidden-state probe, or all",
      listOf(["uncertainty", "probe"]),
    )
    .option("--known", "take only the cases that pass their knowledge probe")
    .option("--json", "print the figures as JSON")
    .action(async (folders: string[], { out, recipe, fuse, known, json }: Flags) => {
      const { detector, notes } = await terminal.call("train", { folders, out, recipe, fuse, known });
      const { model, mode, training, figures } = detector;
      if (json) return printJson({ file: out, model, mode, training, recipe: detector.recipe, figures, notes });
      print(
        trainingLine(detector),
        "",
        ...aligned(trainingTable(detector)),
        "",
        ...notes,
        `Use it with --detector ${out}`,
      );
    });
}

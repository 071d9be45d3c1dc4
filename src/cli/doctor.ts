import { Command } from "commander";
import type { Settings } from "../service/api";
import { environmentLines } from "../service/wording/environment";
import { deviceFlag } from "./flags";
import { print, printJson } from "./output";
import type { Terminal } from "./terminal";

export function doctorCommand(terminal: Terminal): Command {
  return new Command("doctor")
    .description("show the providers, the device, the model folders, and why a GPU is not used")
    .addOption(deviceFlag())
    .option("--json", "print them as JSON")
    .action(async ({ json, device }: Settings & { json?: boolean }) => {
      const environment = await terminal.call("environment", { device });
      if (json) printJson(environment);
      else print(...environmentLines(environment));
    });
}

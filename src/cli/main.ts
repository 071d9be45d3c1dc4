import { Command, CommanderError } from "commander";
import { version } from "../../package.json";
import { isCancellation, isInputError, messageOf } from "../base/errors";
import { applyCommand } from "./apply";
import { askCommand } from "./ask";
import { cacheCommand } from "./cache";
import { callsCommand } from "./calls";
import { checkCommand } from "./check/command";
import { compareCommand } from "./compare";
import { doctorCommand } from "./doctor";
import { evalCommand } from "./eval";
import { withModelFlags } from "./flags";
import { diagnoseCommand, inspectCommand } from "./inspect";
import { mcpCommand } from "./mcp";
import { mergeCommand } from "./merge";
import { modelsCommand } from "./models";
import { recordCommand } from "./record";
import { Terminal } from "./terminal";
import { trainCommand } from "./train";
import { whyCommand } from "./why";

const EXIT = { badInput: 2, modelFailed: 3, interrupted: 130 };

async function main(): Promise<void> {
  const terminal = new Terminal();
  const program = new Command("culprit")
    .description(
      "Find the words of a prompt that drive a model's answer. Prompts stay on this machine, unless --server names another.",
    )
    .version(version)
    .exitOverride()
    .hook("preAction", (_, command) => void (terminal.verbose = command.opts().verbose === true));
  const withLog = [callsCommand, recordCommand];
  const withModel = [askCommand, whyCommand, inspectCommand, diagnoseCommand, checkCommand, evalCommand, mcpCommand];
  const others = [mergeCommand, compareCommand, applyCommand, trainCommand, modelsCommand, cacheCommand, doctorCommand];
  for (const make of [...withModel, ...withLog, ...others]) {
    const command = make(terminal).option("--verbose", "print the engine's log").exitOverride();
    program.addCommand(withModel.includes(make) ? withModelFlags(command) : command);
  }

  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : EXIT.badInput;
    } else if (isCancellation(error)) {
      process.exitCode = EXIT.interrupted;
    } else {
      terminal.status.note(`culprit: ${messageOf(error)}`);
      process.exitCode = isInputError(error) ? EXIT.badInput : EXIT.modelFailed;
    }
  } finally {
    await terminal.close();
  }
}

// A reader such as `head` may close the pipe before all is written.
process.stdout.on("error", () => process.exit());
void main();

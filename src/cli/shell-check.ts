import { spawn } from "node:child_process";
import { once } from "node:events";
import { Option } from "commander";
import { InputError } from "../base/errors";
import type { Job } from "../service/api";
import { repeated } from "./flags";

/** What a shell gives for a command that it cannot find or run. */
const NOT_RUN = [126, 127];

export function checkFlag(): Option {
  return new Option(
    "--check <command>",
    "a shell command that gets the reply on standard input, and exits with 0 if it is right; repeat it",
  ).argParser(repeated);
}

/** Judges a reply by commands, which must all pass. */
export function checkWith(commands: readonly string[] = []): Job["check"] {
  if (commands.some((command) => command.trim() === "")) throw new InputError("--check is empty. Give it a command.");
  if (commands.length === 0) return undefined;
  return async (reply) => (await Promise.all(commands.map((command) => passes(command, reply)))).every(Boolean);
}

/** The reply reaches the command only through its standard input. The command's own output goes to standard error. */
async function passes(command: string, reply: string): Promise<boolean> {
  const child = spawn(command, { shell: true, stdio: ["pipe", process.stderr, process.stderr] });
  // A command may exit without reading its input.
  child.stdin.on("error", () => {}).end(reply);
  const [status] = (await once(child, "close")) as [number | null];
  if (status === null || NOT_RUN.includes(status))
    throw new InputError(`The command of --check could not be run to its end: ${command}`);
  return status === 0;
}

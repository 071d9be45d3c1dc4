import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { Command } from "commander";
import { AGENT_VARIABLE, type AgentOptions } from "../service/agent-options";
import type { Settings } from "../service/api";
import { settingsOf } from "./flags";
import type { Terminal } from "./terminal";

export function mcpCommand(terminal: Terminal): Command {
  return new Command("mcp")
    .description("serve the prompts of this folder to a coding agent, over standard input and output")
    .action(async (flags: Settings, command: Command) => {
      await terminal.settleModel(command);
      await terminal.close();
      const options: AgentOptions = { settings: settingsOf(flags), mayFetch: true };
      // It is a program of its own, which the extension starts too.
      const env = { ...process.env, [AGENT_VARIABLE]: JSON.stringify(options) };
      const server = spawn(process.execPath, [join(__dirname, "mcp.js")], { env, stdio: "inherit" });
      for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => server.kill(signal));
      const [code] = (await once(server, "exit")) as [number | null];
      process.exitCode = code ?? 0;
    });
}

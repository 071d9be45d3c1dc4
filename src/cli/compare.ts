import { Command } from "commander";
import { print, printJson } from "./output";
import type { Terminal } from "./terminal";

const NOISE = 0.05;

export function compareCommand(terminal: Terminal): Command {
  return new Command("compare")
    .description("say which cases were mended and which broke between two runs, and whether that is more than noise")
    .argument("<before>", "a run folder")
    .argument("<after>", "a run of the same cases, with another prompt or model")
    .option("--json", "print JSON")
    .action(async (before: string, after: string, { json }: { json?: boolean }) => {
      const comparison = await terminal.call("compare", { before, after });
      if (json) return printJson(comparison);
      const { cases, unpaired, accuracy, mended, broken, p } = comparison;
      const [from, to] = [accuracy.before, accuracy.after].map((share) => `${Math.round(100 * share)}%`);
      const listed = (verb: string, ids: readonly string[]): string[] => [
        `${verb}: ${ids.length}`,
        ...ids.map((id) => `  ${id}`),
      ];
      print(
        ...listed("Mended", mended),
        ...listed("Broke", broken),
        `On ${cases} cases, right answers go from ${from} to ${to}. That ${p < NOISE ? "is more than" : "may be"} noise (p = ${Number(p.toPrecision(2))}).`,
      );
      if (unpaired > 0)
        terminal.status.note(`Left out, because only one run or neither has a label for them: ${unpaired}.`);
    });
}

// How often `culprit why` and runtape name a planted cause, and in how many replies of a noisy mock.
//   npm run bench:why -- CASES_FOLDER [--seed N] [--per-kind N] [--kind NAME]... [--no-peer] [--verbose]
// Build first. PYTHON names an interpreter with runtape and openai; peer.py gives runtape's configuration.
import { execFile, execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { Command, InvalidArgumentError, Option } from "commander";
import { rowsOf } from "../chat-prompts";
import { KINDS, makeCase } from "./cases";
import { refusal, rule, serve, stringsIn } from "./mock";

const CLI = join(__dirname, "../../../dist/cli.js");
const TIMEOUT_MS = 120_000;

/** Each tool's command line. It runs in a folder that holds request.json. */
const TOOLS = {
  Culprit: ({ goal }, url) => [
    process.execPath,
    CLI,
    "why",
    "request.json",
    ...goal,
    "--server",
    url,
    "--model",
    "mock",
    "--json",
  ],
  runtape: ({ scenario: { replies, wrong } }, url) => [
    process.env.PYTHON ?? "python3",
    join(__dirname, "peer.py"),
    url,
    JSON.stringify(replies(wrong)[0]),
    `\\b${wrong}\\b`,
  ],
};

function writeRequest(one, folder) {
  writeFileSync(join(folder, "request.json"), `${JSON.stringify(one.request, null, 2)}\n`);
}

/** A piece may be part of one string, or hold several, as a tool's definition does. Deleting a need does not hold. */
function causeHolds(one, cause) {
  const without = (string, { text }) => (text.includes(string) ? "" : string.replaceAll(text.trim(), ""));
  return (
    rule(
      one,
      stringsIn(one.request).map((string) => cause.reduce(without, string)),
    ) === "right"
  );
}

function fixHolds(one, { diff }, folder) {
  try {
    execFileSync("git", ["apply"], { cwd: folder, input: diff, stdio: "pipe" });
    const { messages, tools } = JSON.parse(readFileSync(join(folder, "request.json"), "utf8"));
    return !refusal(messages) && rule(one, stringsIn([messages, tools])) === "right";
  } catch {
    // The diff does not apply, or leaves broken JSON.
    return false;
  } finally {
    writeRequest(one, folder);
  }
}

async function measure(one, tool, folder) {
  mkdirSync(folder);
  writeRequest(one, folder);
  const mock = await serve(one);
  const [program, ...args] = TOOLS[tool](one, mock.url);
  const env = { ...process.env, CULPRIT_CACHE: join(folder, "cache") };
  const {
    outcome,
    headline,
    cause = [],
    others = [],
    fixes = [],
  } = await promisify(execFile)(program, args, { cwd: folder, env, timeout: TIMEOUT_MS })
    .then(({ stdout }) => JSON.parse(stdout))
    .catch((error) => ({
      outcome: "error",
      headline: error.killed ? "Timed out." : error.stderr?.trim() || error.message,
    }));
  mock.close();
  // With another outcome, the pieces are only suspects.
  const offered = outcome === "cause" ? [cause, ...others] : [];
  const named = new Set(offered[0]?.map(({ text }) => text.trim()));
  const isExact = named.size === one.planted.length && one.planted.every((text) => named.has(text));
  const causes = offered.map((pieces) => causeHolds(one, pieces));
  const fixed = fixes.map((fix) => fixHolds(one, fix, folder));
  const isMiss = outcome === "error" || !isExact || [...causes, ...fixed].includes(false);
  return { one, tool, outcome, headline, named, isExact, causes, fixes: fixed, isMiss, ...mock.counts };
}

function share(flags) {
  return flags.length ? `${flags.filter(Boolean).length}/${flags.length}` : "–";
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted.length ? (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 : "–";
}

const COLUMNS = {
  Cases: (results) => results.length,
  "Named exactly": (results) => share(results.filter(({ one }) => one.planted.length).map(({ isExact }) => isExact)),
  "Named where there is none": (results) =>
    share(results.filter(({ one }) => !one.planted.length).map(({ outcome }) => outcome === "cause")),
  "Median replies": (results) =>
    median(results.filter(({ outcome }) => outcome !== "error").map(({ replies }) => replies)),
  "Causes that hold": (results) => share(results.flatMap(({ causes }) => causes)),
  "Fixes that hold": (results) => share(results.flatMap(({ fixes }) => fixes)),
};

function printTable(results, kinds, tools) {
  const header = ["Kind", "Tool", ...Object.keys(COLUMNS)];
  const rows = [...kinds, "all"].flatMap((kind) =>
    tools.map((tool) => {
      const own = results.filter((result) => result.tool === tool && [result.one.kind, "all"].includes(kind));
      return [kind, tool, ...Object.values(COLUMNS).map((column) => column(own))];
    }),
  );
  for (const cells of [header, header.map(() => "---"), ...rows]) console.log(`| ${cells.join(" | ")} |`);
}

function printMiss({ one, tool, outcome, headline, named, causes, fixes, replies, refused }, folder) {
  console.log(`${tool} missed ${one.id} (${one.description}): ${outcome}, ${replies} replies, ${refused} refused requests
  ${headline}
  planted ${JSON.stringify(one.planted)}, named ${JSON.stringify([...named].map((text) => text.slice(0, 100)))}
  causes that hold ${share(causes)}, fixes that hold ${share(fixes)}
  ${join(folder, "request.json")} ${one.goal[0]} '${one.goal[1]}'\n`);
}

async function main(casesFolder, { seed, perKind, kind: kinds = Object.keys(KINDS), peer, verbose }) {
  const rows = rowsOf(casesFolder, "agent-runs");
  const cases = kinds.flatMap((kind) => Array.from({ length: perKind }, (_, i) => makeCase(rows, kind, i, seed)));
  const tools = peer ? Object.keys(TOOLS) : ["Culprit"];
  const root = mkdtempSync(join(tmpdir(), "culprit-why-"));
  const results = [];
  for (const one of cases) {
    const runs = tools.map(async (tool) => {
      const folder = join(root, `${one.id}-${tool}`);
      const result = await measure(one, tool, folder);
      if (verbose && result.isMiss) printMiss(result, folder);
      else rmSync(folder, { recursive: true });
      return result;
    });
    results.push(...(await Promise.all(runs)));
  }
  if (!verbose || !results.some(({ isMiss }) => isMiss)) rmSync(root, { recursive: true });
  printTable(results, kinds, tools);
  for (const tool of tools) {
    const failed = results.filter((result) => result.tool === tool && result.outcome === "error");
    if (!failed.length) continue;
    console.error(`\n${tool} failed on ${failed.length} cases, first on ${failed[0].one.id}: ${failed[0].headline}`);
    process.exitCode = 1;
  }
}

function wholeNumber(text) {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Give a whole number.");
  return Number(text);
}

new Command("bench:why")
  .argument("<cases-folder>", "the folder that holds agent-runs.jsonl")
  .option("--seed <n>", "chooses the cases and the mock's noise", wholeNumber, 1)
  .option("--per-kind <n>", "cases of each kind", wholeNumber, 4)
  .addOption(new Option("--kind <name...>", "only these kinds").choices(Object.keys(KINDS)))
  .option("--no-peer", "leave runtape out")
  .option("--verbose", "print each miss, and keep its request on disk")
  .action(main)
  .parseAsync();

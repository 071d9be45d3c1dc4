// Checks every family's effects on the GPU against the CPU's, times large models there, and writes the tables.
//   culprit-kit/run [--small] [--out FILE]
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { SHAPES, type ShapeName } from "./shapes";

/** Each step is stopped after so many seconds, so that the kit ends within eight minutes. */
const SECONDS = { providers: 20, families: 130, small: 120, "1.7B": 80, "8B": 170, peer: 35 };
const MOST_GAP = 1e-3;

const { values } = parseArgs({ options: { small: { type: "boolean" }, out: { type: "string" } } });
const scratch = mkdtempSync(join(tmpdir(), "culprit-kit-"));
const failures: string[] = [];

/** The rows that a program printed before it ended, and why it did not finish. */
function rowsOf<Row>(program: string, args: readonly string[], seconds: number): { rows: Row[]; failure?: string } {
  const env = { ...process.env, XDG_CACHE_HOME: scratch };
  const ended = spawnSync(program, args, { env, encoding: "utf8", timeout: 1000 * seconds, killSignal: "SIGKILL" });
  const lines = (ended.output?.[1] ?? "").split("\n").filter((line) => line.startsWith("{"));
  const failure = ended.error?.message ?? (ended.stderr.trim().split("\n").at(-1) || `It ended with ${ended.signal}.`);
  return { rows: lines.map((line) => JSON.parse(line) as Row), ...(ended.status !== 0 && { failure }) };
}

function step<Row>(limit: keyof typeof SECONDS, ...args: string[]): Row[] {
  console.error(`Running: ${limit}`);
  const { rows, failure } = rowsOf<Row>(process.execPath, [join(__dirname, "step.js"), ...args], SECONDS[limit]);
  if (failure) failures.push(`${limit}: ${failure}`);
  return rows;
}

function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function providerTable(): string {
  const rows = step<Record<string, string>>("providers", "providers").map((row) => Object.values(row));
  return table(["Provider", "State", "Reason"], rows);
}

function familyTable(): string {
  const ggufs = ["llama", "gemma3", "qwen35-moe"].map((name) => `gguf/${name}.gguf`);
  const all = [...readdirSync(join(__dirname, "checkpoints")).map((name) => `checkpoints/${name}`), ...ggufs];
  const paths = values.small ? ["checkpoints/llama"] : all;
  const rows = step<{ path: string; gap?: number; error?: string }>("families", "families", ...paths);
  for (const { path, gap, error } of rows)
    if (!(Number(gap ?? NaN) <= MOST_GAP)) failures.push(`${path}: ${error ?? "its effects are not the CPU's"}`);
  return table(
    ["Family", "Largest gap from the CPU's effects, in nats"],
    rows.map(({ path, gap }) => [path, gap?.toExponential(0) ?? "failed"]),
  );
}

function speedRows(name: ShapeName): string[][] {
  type Timed = Record<"load" | "tokens" | "pass" | "inspection", number> & { device: string };
  const rows = step<Timed>(name, "speed", name, scratch, ...(values.small ? ["40"] : ["300", "2000"]));
  const asked = [join(__dirname, "peer.py"), JSON.stringify(SHAPES[name]), ...rows.map(({ tokens }) => String(tokens))];
  const peer = rowsOf<{ pass: number }>(process.env.PYTHON ?? "python3", asked, SECONDS.peer);
  const time = (seconds: number): string => `${seconds.toPrecision(3)} s`;
  return rows.map(({ device, load, tokens, pass, inspection }, i) => {
    const theirs = peer.rows.at(i)?.pass;
    const beside = theirs ? `${time(theirs)}; ours takes ${(pass / theirs).toFixed(1)}×` : `Not run: ${peer.failure}`;
    const passes = `${time(inspection)}, ${(inspection / pass).toFixed(1)} passes`;
    return [name, device, time(load), String(tokens), time(pass), passes, beside];
  });
}

try {
  const shapes: ShapeName[] = values.small ? ["small"] : ["1.7B", "8B"];
  const report = [
    `The CPU is ${cpus()[0].model}, with ${cpus().length} threads. Weights are random, in fp32.`,
    providerTable(),
    familyTable(),
    table(["Shape", "Device", "Load", "Tokens", "One pass", "Inspection", "PyTorch's pass"], shapes.flatMap(speedRows)),
    ...failures.map((failure) => `Failed: ${failure}`),
  ].join("\n\n");
  writeFileSync(values.out ?? "culprit-kit.md", `${report}\n`);
  console.log(report);
  process.exitCode = failures.length > 0 ? 1 : 0;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

// Converts, loads and inspects with a 4-bit model of Llama-3.1-8B's shape and random weights.
// Usage: npm run bench:large -- FOLDER. It keeps 12 GB there. PYTHON needs test/reference/requirements.txt.
import { execFileSync } from "node:child_process";
import { createReadStream, existsSync, mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { finished } from "node:stream/promises";
import { aligned } from "../../src/base/columns";
import { formatBytes } from "../../src/base/figures";
import { withEngine } from "../support/engine";

const folder = resolve(process.argv[2]);
const model = join(folder, "random-8b.gguf");
const converted = join((process.env.CULPRIT_CACHE = folder), "converted");
const question = { prompt: "Name the river of the old city", answer: "the Seine", candidates: ["the Danube"] };

const inspect = (screen) =>
  withEngine((client) =>
    client.call("inspect", { settings: { model, device: "cpu", screen, maxTokens: 1 }, question }),
  );

async function main() {
  mkdirSync(folder, { recursive: true });
  if (!existsSync(model)) execFileSync(process.env.PYTHON ?? "python3", [join(__dirname, "random_8b.py"), model]);
  rmSync(converted, { recursive: true, force: true });
  const runs = { "First, exact": await inspect("exact"), "Second, with gradients": await inspect("gradient") };

  const file = join(converted, readdirSync(converted)[0]);
  const started = performance.now();
  await finished(createReadStream(file, { highWaterMark: 2 ** 24 }).resume());
  const readMs = performance.now() - started;

  const [source, result] = [model, file].map((path) => statSync(path).size);
  console.log(`${formatBytes(source)} of GGUF converts to ${formatBytes(result)}.`);
  const rows = Object.entries(runs).map(([name, { timing, peak }]) => [
    name,
    `${(timing.loadMs / 1000).toFixed(1)} s`,
    ((1e6 * timing.loadMs) / source).toFixed(2),
    `${(timing.loadMs / readMs).toFixed(1)}×`,
    `${Math.round(timing.inspectMs / 1000)} s`,
    formatBytes(peak),
  ]);
  console.log(
    aligned([
      ["Run", "Load", "Seconds per GB of GGUF", "Against reading the file", "Inspection", "Peak memory"],
      ...rows,
    ]).join("\n"),
  );
}

main();

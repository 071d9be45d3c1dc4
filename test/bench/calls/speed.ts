// Listing a large log, aligning a call in a large project, and the delay of the recorder, each beside its peer.
//   npm run bench:calls -- PROJECT LONG_PROMPT.txt
// Build first. PROJECT is any folder of about 5,000 files, and the prompt need not stand in it.
import { execFile, spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { sourceFilesUnder } from "../../../src/calls/source/files";
import { alignWithProject } from "../../../src/calls/source/workspace";
import { makePrompt } from "../../../src/request/prompt";
import { listeningProvider } from "../../support/provider";

const [project, text] = [resolve(process.argv[2]), readFileSync(process.argv[3], "utf8")];
const [cli, folder] = [join(__dirname, "../../../dist/cli.js"), mkdtempSync(join(tmpdir(), "culprit-bench-"))];
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function listing(name, [opening, separator, closing], recordOf) {
  const [path, hook] = [join(folder, name), join(folder, "peak.cjs")];
  writeFileSync(hook, 'process.on("exit", () => console.error(process.resourceUsage().maxRSS));');
  writeFileSync(path, opening);
  let count = 0;
  for (let size = 0; size < 500e6; count++) {
    const record =
      (count > 0 ? separator : "") + JSON.stringify(recordOf([{ role: "user", content: `${text} ${count}` }], count));
    appendFileSync(path, record);
    size += Buffer.byteLength(record);
  }
  appendFileSync(path, closing);
  let stderr;
  const run = () =>
    ({ stderr } = spawnSync(process.execPath, ["-r", hook, cli, "calls", path, "--json"], {
      stdio: ["ignore", "ignore", "pipe"],
    }));
  const seconds = (await timed(run)) / 1000;
  console.log(
    `500 MB as ${name}: ${count} calls in ${seconds.toFixed(0)} s, with a peak of ${(Number(stderr) / 1024).toFixed(0)} MB`,
  );
  rmSync(path);
}

async function aligning() {
  const wanted = new Set((await sourceFilesUnder(project)).paths);
  const read = () =>
    readdirSync(project, { recursive: true }).forEach(
      (name) => wanted.has(join(project, name)) && readFileSync(join(project, name), "utf8"),
    );
  const rounds = [];
  for (let i = 0; i < 5; i++)
    rounds.push([await timed(read), await timed(() => alignWithProject(makePrompt(text), project))]);
  const [ratios, first] = [rounds.map(([reading, own]) => own / reading), rounds[0][1].toFixed(0)];
  console.log(
    `Aligning in ${wanted.size} files: ${ratios[0].toFixed(2)} times reading them at first (${first} ms), and ${median(ratios).toFixed(2)} in the median`,
  );
}

async function recording() {
  const mock = await listeningProvider(() => "word ".repeat(240), { streamFor: 1000 });
  const program = `const times = [];
    for (let i = 0; i < 9; i++) {
      const [start, body] = [performance.now(), JSON.stringify({ stream: true, messages: [{ role: "user", content: ${JSON.stringify(text)} }] })];
      await (await fetch(process.env.OPENAI_BASE_URL + "/chat/completions", { method: "POST", body })).text();
      times.push(performance.now() - start);
    }
    console.log(JSON.stringify(times));`;
  writeFileSync(join(folder, "app.mjs"), program);
  const run = async (words) =>
    JSON.parse((await promisify(execFile)(process.execPath, words, { cwd: folder, env: mock.env })).stdout);
  const [plain, recorded] = [await run(["app.mjs"]), await run([cli, "record", "--", process.execPath, "app.mjs"])];
  const added = (pick) => `${(100 * (pick(recorded) / pick(plain) - 1)).toFixed(1)}%`;
  console.log(
    `The recorder adds ${added((all) => all[0])} to the first streamed reply of a second, and ${added(median)} in the median`,
  );
  mock.close();
}

async function main() {
  await aligning();
  await recording();
  await listing("pairs.jsonl", ["", "\n", "\n"], (messages, i) => ({
    time: 2e9 - i,
    request: { messages },
    response: "Yes.",
  }));
  await listing("otlp.json", ['{"resourceSpans":[{"scopeSpans":[{"spans":[', ",", "]}]}]}"], (messages, i) => ({
    ...{ traceId: "t", spanId: `s${i}`, parentSpanId: "root", startTimeUnixNano: `${2e9 - i}000000000` },
    attributes: [{ key: "gen_ai.input.messages", value: { stringValue: JSON.stringify(messages) } }],
  }));
  rmSync(folder, { recursive: true });
}

void main();

// How many sentences of a framework's recorded calls are traced to the right line.
//   npm run bench:source -- PROJECT PYTHON WORK_FOLDER EXAMPLE.py…
// Build first. The variable PYTHON may name another Python, from 3.12 on, to mark the files with.
// The examples run from a copy whose literals carry invisible marks of their places, which are the truth.
// The calls are then aligned, without the marks, with the project itself. A second run reuses the recordings.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Log } from "../../../src/calls/log";
import { blocksOf, makePrompt } from "../../../src/request/prompt";
import { mapStrings } from "../../../src/request/request";
import { sentences } from "../../../src/request/sentences";
import { originOf } from "../../../src/service/origins";
import { sourceOfCall } from "../../../src/service/source";
import { listeningProvider } from "../../support/provider";

const [project, python, work] = process.argv.slice(2, 5).map((path) => resolve(path));
const [copy, log, table] = ["marked", "calls.jsonl", "places.json"].map((name) => join(work, name));
const MARK = /[\u{f0000}-\u{10ffff}]/gu;
const ESCAPED_MARK = /\\u(db[89a-f].)\\u(d[c-f]..)|\\U(00(?:0f|10)....)/g;

function instanceOf(schema, root = schema, depth = 0) {
  const inner = (one) => instanceOf(one, root, depth + 1);
  if (schema?.$ref) return inner(root.$defs?.[schema.$ref.split("/").at(-1)]);
  if (schema?.enum ?? schema?.anyOf) return schema.enum?.[0] ?? inner(schema.anyOf[0]);
  const properties = depth < 8 ? Object.entries(schema?.properties ?? {}) : [];
  const object = Object.fromEntries(properties.map(([key, one]) => [key, inner(one)]));
  return (
    { object, array: depth < 8 && schema?.items ? [inner(schema.items)] : [], integer: 1, number: 1, boolean: true }[
      schema?.type
    ] ?? "Okay."
  );
}

/** Calls a tool at first, and then answers, so that an agent takes a few turns. */
function answer(raw, { body }) {
  const tools = (body.tools ?? []).map((tool) => tool.function ?? tool).filter(({ name }) => name);
  const mustCall = body.tool_choice === "required" || body.tool_choice?.type === "any";
  const tool = mustCall ? tools.at(-1) : /call_1|toolu_1/.test(raw) ? undefined : tools[0];
  if (tool) return { name: tool.name, input: instanceOf(tool.parameters ?? tool.input_schema) };
  const schema = (body.text?.format ?? body.response_format?.json_schema)?.schema;
  return schema ? JSON.stringify(instanceOf(schema)) : "Okay.";
}

async function recordExamples(examples) {
  mkdirSync(work, { recursive: true });
  writeFileSync(
    table,
    execFileSync(process.env.PYTHON ?? python, [join(__dirname, "tag_source.py"), project, copy], { maxBuffer: 1e8 }),
  );
  const mock = await listeningProvider(answer);
  // With the mock as their proxy, the examples reach no other machine.
  const closed = { HTTP_PROXY: mock.origin, HTTPS_PROXY: mock.origin, NO_PROXY: "127.0.0.1", HOME: work };
  const env = {
    PATH: process.env.PATH,
    ...mock.env,
    ...closed,
    PYTHONPATH: `${copy}:${copy}/src`,
    OPENAI_AGENTS_DISABLE_TRACING: "1",
  };
  for (const example of examples) {
    const command = [join(__dirname, "../../../dist/cli.js"), "record", "--out", log, "--", python, example];
    const child = spawn(process.execPath, command, {
      cwd: copy,
      env,
      stdio: ["pipe", "ignore", "ignore"],
      timeout: 30_000,
    });
    child.stdin.on("error", () => {}).end("Hello.\n");
    await once(child, "exit");
  }
  mock.close();
}

/** The verdict on each distinct sentence that can carry a mark. */
async function judge(request, places, verdicts) {
  const read = (text) =>
    text.replace(ESCAPED_MARK, (_, high, low, long) =>
      String.fromCodePoint(...(long ? [long] : [high, low]).map((hex) => parseInt(hex, 16))),
    );
  const withMarks = mapStrings(request, read);
  const [marked, prompt] = [withMarks, mapStrings(withMarks, (text) => text.replace(MARK, ""))].map((one) =>
    makePrompt(one),
  );
  const marks = [...marked.text.matchAll(MARK)].map((mark, i) => ({
    at: mark.index - 2 * i,
    place: places[mark[0].codePointAt(0) - 0xf0000],
  }));
  const source = await sourceOfCall(prompt, { log }, () => {});
  for (const range of blocksOf(prompt).flatMap((block) => sentences(prompt.text, block))) {
    const text = prompt.text.slice(range.start, range.end);
    const own = marks.filter(({ at }) => range.start <= at && at < range.end).map(({ place }) => place);
    const spaces = text.match(/(?<=[a-z]{2}) (?=[a-z]{2})/g)?.length ?? 0;
    if (spaces === 0 || (own.length > 0 && 2 * own.length <= spaces)) continue;
    const { source: named, places: several } = originOf(range, source);
    // A sentence's first word may stand on the line before its first mark.
    const isRight = ({ file, line }) =>
      own.some(([name, number]) => name === file && [number, number - 1].includes(line));
    const found = several ?? (named?.file ? [named] : []);
    const verdict =
      found.length === 0
        ? own.length > 0
          ? "not placed"
          : "from elsewhere"
        : !found.some(isRight)
          ? "wrong"
          : several
            ? "among several"
            : "right";
    verdicts.set(`${own[0] ?? ""} ${text.slice(0, 200)}`, { verdict, found });
  }
}

async function main() {
  if (!existsSync(log)) await recordExamples(process.argv.slice(5));
  const [places, verdicts, seen] = [JSON.parse(readFileSync(table, "utf8")), new Map(), new Set()];
  process.chdir(project);
  await Log.using([{ name: log }], console.error, async (calls) => {
    for (const { request, problem } of calls) {
      const key = JSON.stringify([request.tools, [...new Set(request.messages.map(({ content }) => content))]]);
      if (!problem && !seen.has(key)) await judge({ ...request, fields: undefined }, places, verdicts);
      seen.add(key);
    }
  });
  const counts = { calls: seen.size };
  for (const [sentence, { verdict, found }] of verdicts) {
    counts[verdict] = (counts[verdict] ?? 0) + 1;
    if (process.env.VERBOSE && !/right|elsewhere/.test(verdict))
      console.log(verdict, sentence, JSON.stringify(found.slice(0, 3)));
  }
  console.table([counts]);
}

void main();

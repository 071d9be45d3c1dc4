import { spawnSync } from "node:child_process";
import {
  chmodSync,
  cpSync,
  linkSync,
  lstatSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { culprit } from "../support/cli";
import { fixture, ROOT, scratch } from "../support/files";
import { EVAL, jsonLines, projectWith, teamOf, TEMPLATE, tickets } from "../support/plain-server";

const isWindows = process.platform === "win32";
const [HARMFUL, MENDED] = ["Sort the message.\nMention ZEBRA first.\n{ticket}\n", "Sort the message.\n{ticket}\n"];
const misled = (text) => (text.includes("ZEBRA") ? "zebra" : teamOf(text));
const needsExample = (text) => (text.split(/ticket \d/).length - 1 < 2 ? "zebra" : teamOf(text));

/** A project in which --improve has found an edit. */
async function improved(source = HARMFUL, { name = "t.prompt.txt", answer = misled, more = "", out = "run" } = {}) {
  const { cwd, run } = await projectWith({ [name]: source, "cases.jsonl": tickets(10, more) }, answer);
  expect((await run(`eval cases.jsonl --prompt ${name} --improve --out`, out)).stdout).toContain("culprit apply");
  return { cwd, file: join(cwd, name), apply: (options = {}) => culprit(["apply", out], { cwd, ...options }) };
}

test.each([
  [
    " thanks :-}",
    'def build(ticket):\n    prompt = f"""Sort the message into a team.\nMessage: {ticket}"""\n    return prompt\n',
    ":-}}",
  ],
  [
    " cost $5",
    'from string import Template\ndef build(ticket):\n    prompt = Template("Sort the message into a team.\\nMessage: $ticket").substitute(ticket=ticket)\n    return prompt\n',
    "$$5",
  ],
  [
    ' shows {"code": 7}',
    'from langchain_core.prompts import ChatPromptTemplate\nPROMPT = ChatPromptTemplate.from_messages([\n    ("system", "Sort the message."),\n    ("user", "Message: {ticket}"),\n])\n',
    ": 7}}",
  ],
])("a case that holds %j is escaped as an example, and shown before it is written", async (more, source, escaped) => {
  const { file, apply } = await improved(source, { name: "a.py", answer: needsExample, more });
  expect((await apply()).stderr).toContain(escaped);
  expect(readFileSync(file, "utf8")).toContain(escaped);
});

test.each([
  ["a text", "t.prompt.txt", HARMFUL],
  ["Python", "a.py", `def build(ticket):\n    prompt = f"""${HARMFUL.trim()}"""\n    return prompt\n`],
])("an edit of %s with CRLF keeps those line ends", async (_, name, source) => {
  const answer = (text) => (/ZEBRA.*$/.test(text) ? teamOf(text) : "unsure");
  const { file, apply } = await improved(source.replaceAll("\n", "\r\n"), { name, answer });
  await apply();
  expect(readFileSync(file, "utf8")).toMatch(/\{ticket\}\r\n\r\nMention/);
  expect(readFileSync(file, "utf8")).not.toMatch(/(?<!\r)\n/);
});

test.each([
  ["code page 850", "f\x81r M\x81ller"],
  ["Mac Roman", "gar\x8don, \x90tre"],
])("a file in %s, whose bytes would not survive, is refused and kept", async (_, words) => {
  const bytes = Buffer.from(HARMFUL.replace("message", `message ${words}`), "latin1");
  const { file, apply } = await improved(bytes);
  expect(await apply()).toMatchObject({ status: 2, stderr: expect.stringContaining("would not survive") });
  expect(readFileSync(file)).toEqual(bytes);
});

test.skipIf(isWindows)("on a full disk or past a size limit, the source stays whole and is named", async () => {
  const { cwd, file, apply } = await improved();
  const env = { FREE_BYTES: "5", NODE_OPTIONS: `--import ${pathToFileURL(join(ROOT, "test/support/full-disk.mjs"))}` };
  const limited = spawnSync(
    "sh",
    ["-c", 'ulimit -f 0; exec "$@"', "sh", process.execPath, join(ROOT, "dist/cli.js"), "apply", "run"],
    { cwd },
  );
  for (const { status, stderr } of [limited, await apply({ env })])
    expect([status, String(stderr)]).toEqual([2, expect.stringContaining("t.prompt.txt cannot be written")]);
  expect([readFileSync(file, "utf8"), readdirSync(cwd).sort()]).toEqual([
    HARMFUL,
    ["cases.jsonl", "run", "t.prompt.txt"],
  ]);
});

test.skipIf(isWindows)("a read-only file is refused, and an edited one keeps its mode and its link", async () => {
  const { cwd, file, apply } = await improved();
  const real = join(cwd, "real.txt");
  renameSync(file, real);
  symlinkSync(real, file);
  chmodSync(real, 0o444);
  expect(await apply()).toMatchObject({ status: 2, stderr: expect.stringContaining("read-only") });
  chmodSync(real, 0o766);
  await apply();
  expect([lstatSync(file).isSymbolicLink(), statSync(real).mode & 0o777, readFileSync(real, "utf8")]).toEqual([
    true,
    0o766,
    MENDED,
  ]);
});

test.each([
  ["in the project", () => "run"],
  ["kept elsewhere", () => join(scratch(), "run")],
])("with a run folder %s, a copy of the project gets the edit", async (_, out) => {
  const [{ cwd, file, apply }, copy] = [await improved(HARMFUL, { out: out() }), scratch()];
  cpSync(cwd, copy, { recursive: true });
  await apply({ cwd: copy });
  expect([file, join(copy, "t.prompt.txt")].map((path) => readFileSync(path, "utf8"))).toEqual([HARMFUL, MENDED]);
  rmSync(file);
  expect((await apply()).stderr).toContain("t.prompt.txt is missing");
});

test("an older run folder's absolute path into another copy is refused", async () => {
  expect(await culprit(["apply", "run"], { cwd: fixture("format-1-templates") })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("neither in this folder nor beside run"),
  });
});

test.each([
  ["--csv", "cases.jsonl"],
  ["--html", "./t.prompt.txt"],
  ["--csv", "linked.csv"],
  ["--csv", "run/results.jsonl"],
  ["--csv", "same", "--html", "same"],
])("%s %s is refused before any request", async (...flags) => {
  const { cwd, mock, run } = await projectWith({ ...TEMPLATE, "cases.jsonl": tickets(1) }, teamOf);
  linkSync(join(cwd, "cases.jsonl"), join(cwd, "linked.csv"));
  expect(await run(EVAL, ...flags)).toMatchObject({ status: 2, stderr: expect.stringContaining("would replace") });
  expect([mock.requests, readFileSync(join(cwd, "cases.jsonl"), "utf8")]).toEqual([[], tickets(1)]);
});

test("nor may an output replace the tests of a configuration, or a file of the run that is trained on", async () => {
  const files = {
    "promptfooconfig.yaml": 'prompts: ["Sort {{ticket}}."]\ntests: file://tests.csv\n',
    "tests.csv": "ticket\nit\n",
  };
  const { cwd, run } = await projectWith(files, teamOf);
  expect((await run("eval promptfooconfig.yaml --out run --csv tests.csv")).stderr).toContain("would replace");
  expect((await culprit(["train", "run", "--out", "run/run.json"], { cwd })).stderr).toContain("would replace");
});

test("control characters are escaped in both exports", async () => {
  const files = { "cases.jsonl": jsonLines([{ id: "a\x07", prompt: "Name \x1b[31m it \u202e now\0" }]) };
  const { cwd, run } = await projectWith(files, () => "Rome\x9b");
  await run("eval cases.jsonl --out run --csv r.csv --html r.html");
  for (const text of ["r.csv", "r.html"].map((name) => readFileSync(join(cwd, name), "utf8"))) {
    expect(text).toContain("\\u001b");
    expect(["\x07", "\x1b", "\u202e", "\0", "\x9b"].filter((character) => text.includes(character))).toEqual([]);
  }
});

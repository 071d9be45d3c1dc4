import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import schema from "@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json";
import Ajv from "ajv";
import draft4 from "ajv/lib/refs/json-schema-draft-04.json";
import { expect, test } from "vitest";
import { culprit, TINY } from "../support/cli";
import { scratch } from "../support/files";
import { plainServer } from "../support/plain-server";

const SOURCE = '# 🎸\r\nprompt = "Name the old city"\r\nuser_prompt = f"Name the {thing} now"\r\n';

function workspace(files = { "my app/a.py": SOURCE }) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

const check = (cwd, ...flags) => culprit(["check", ".", ...TINY, ...flags], { cwd });

test("--list loads no model, honours .gitignore, and names the files it skips", async () => {
  const cwd = workspace({
    ".git/HEAD": "",
    ".gitignore": "build/\n*.txt\n",
    "src/.gitignore": "!kept.prompt.txt\n",
    "src/kept.prompt.txt": Buffer.from("\uFEFFWhy?\n", "utf16le"),
    "src/ignored.prompt.txt": "Who?",
    "src/build/a.py": SOURCE,
    "src/node_modules/a.py": SOURCE,
    "src/binary.py": Buffer.alloc(64),
  });
  const { status, stdout, stderr } = await culprit(["check", "src", "--list", "--json", "--model", "no/such-model"], {
    cwd,
  });
  expect(JSON.parse(stdout)).toMatchObject([
    { file: join("src", "kept.prompt.txt"), start: 0, end: 4, messages: [{ role: "user", content: "Why?" }] },
  ]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("binary.py: skipped")]);
});

test("a prompt below the least probability fails the check at its strongest span, and an unfilled one is skipped", async () => {
  const source = SOURCE.replaceAll(/Name (.*)"/g, 'Where is $1?"');
  const cwd = workspace({ "my app/a.py": source });
  const mock = await plainServer((text) => (text.includes("city") ? "Rome" : "Oslo"));
  const served = (...flags) => culprit(["check", ".", "--server", mock.url, "--model", "mock", ...flags], { cwd });
  const failed = await served("--min-probability", "1");
  expect(failed.status).toBe(1);
  const [, column] = /^my app.a\.py:2:(\d+): warning: The answer "Rome" is only \d+% likely/.exec(failed.stdout);
  expect(source.split("\r\n")[1].slice(column - 1)).toMatch(/^(old )?city/);
  expect(failed.stderr).toContain("a.py:3:15: skipped: it has no value for thing");

  const passed = await served("--min-probability", "0", "--var", "thing=town", "--json");
  expect(passed.status).toBe(0);
  expect(JSON.parse(passed.stdout).prompts.map(({ report }) => report.stages[0].text)).toEqual([
    "Where is the old city?",
    "Where is the town now?",
  ]);
});

test("its SARIF is valid against the schema", async () => {
  const sarif = JSON.parse(
    (await check(workspace({ "my app/a.py": SOURCE.replace("city", "city\\nA. Rome\\nB. Oslo") }), "--sarif")).stdout,
  );
  const validate = new Ajv({ schemaId: "auto" }).addMetaSchema(draft4).compile(schema);
  expect([validate(sarif), validate.errors]).toEqual([true, null]);
  expect(validate({ ...sarif, runs: [{}] })).toBe(false);
  expect(sarif.runs[0].results).toMatchObject([
    { locations: [{ physicalLocation: { artifactLocation: { uri: "my%20app/a.py" }, region: { startLine: 2 } } }] },
  ]);
  expect(sarif.runs[0].invocations[0].toolExecutionNotifications).toHaveLength(1);
});

test("with a cache, an unchanged prompt needs no model run, and an edit or a setting reruns only what it changes", async () => {
  const [cwd, cache] = [workspace(), scratch()];
  const run = async (...flags) => ({
    ...(await check(cwd, "--cache", cache, ...flags)),
    entries: readdirSync(cache).length,
  });
  const first = await run("--var", "thing=town");
  const again = await run("--var", "thing=town");
  expect([first.entries, again.entries, again.stdout]).toEqual([2, 2, first.stdout]);
  expect([first.stderr, again.stderr].map((text) => text.includes("Loading"))).toEqual([true, false]);
  expect((await run("--var", "thing=painter")).entries).toBe(3);
  expect((await run("--max-tokens", "3")).entries).toBe(4);
});

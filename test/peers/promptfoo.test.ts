import { execFile } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fixture } from "../support/files";
import { plainServer } from "../support/plain-server";
import { comparable, CONFIGURATIONS, expectSame, folderFor, REPLY } from "../support/promptfoo";

/** CULPRIT_PROMPTFOO names a folder in which promptfoo is installed. What it sends is kept for the unit tests. */
const PROGRAM = join(process.env.CULPRIT_PROMPTFOO ?? "", "node_modules", ".bin", "promptfoo");
const KEPT = fixture("expected/promptfoo.json");
const OFF = ["TELEMETRY", "UPDATE", "SHARING", "REMOTE_GENERATION"].map((what) => [`PROMPTFOO_DISABLE_${what}`, "1"]);

test.each(Object.keys(CONFIGURATIONS))("%s", async (name) => {
  const [cwd, mock] = [folderFor(name), await plainServer(() => REPLY)];
  const env = {
    ...{ PATH: process.env.PATH, HOME: cwd, PROMPTFOO_CONFIG_DIR: join(cwd, ".promptfoo"), ...Object.fromEntries(OFF) },
    ...{ OPENAI_BASE_URL: mock.url, OPENAI_API_KEY: "none" },
  };
  const flags = ["eval", "--no-cache", "--no-write", "--no-table", "--max-concurrency", "1", "--output", "out.json"];
  const printed = await new Promise((resolve) =>
    execFile(PROGRAM, flags, { cwd, env }, (_, out, error) => resolve(out + error)),
  );
  expect(existsSync(join(cwd, "out.json")), printed).toBe(true);
  const { results } = JSON.parse(readFileSync(join(cwd, "out.json"), "utf8")).results;
  results.sort((a, b) => a.testIdx - b.testIdx || a.promptIdx - b.promptIdx);
  expect(mock.requests, printed).toHaveLength(results.length);

  const theirs = comparable(mock.requests.map(({ body }, i) => [body, results[i].success]));
  const kept = existsSync(KEPT) ? JSON.parse(readFileSync(KEPT, "utf8")) : {};
  writeFileSync(KEPT, `${JSON.stringify({ ...kept, [name]: theirs })}\n`);
  await expectSame(expect, name, theirs);
});

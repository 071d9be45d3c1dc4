import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test, vi } from "vitest";
import { readOverview } from "../../src/batch/results/overview";
import { labelledCases } from "../support/cases";
import { culprit, TINY } from "../support/cli";
import { fixture, ROOT, scratch } from "../support/files";
import { hubOf } from "../support/mock-hub";
import { plainServer, teamOf, tickets } from "../support/plain-server";
import { folderOf } from "../support/prompts";

const asOnWindows = (held = "") => ({
  HELD: held,
  NODE_OPTIONS: `--import ${pathToFileURL(join(ROOT, "test/support/windows-files.mjs"))}`,
});
const succeeds = ({ status, stderr }) => expect(status, stderr).toBe(0);

test("a download, a conversion and a resumed batch wait for a virus scanner", async () => {
  await hubOf();
  vi.stubEnv("CULPRIT_CACHE", scratch());
  const cwd = folderOf({ "cases.jsonl": labelledCases(4) });
  const args = ["eval", "cases.jsonl", "--out", "run", ...TINY, "--model", "tests/tiny", "--precision", "fp16"];
  for (const limit of ["2", "4"]) succeeds(await culprit([...args, "--limit", limit], { cwd, env: asOnWindows() }));
  expect(await readOverview(join(cwd, "run"))).toMatchObject({ cases: 4, failed: 0, finished: true });
  expect(readdirSync(join(cwd, "run")).filter((name) => /\.(tmp|lock)$/.test(name))).toEqual([]);
});

test("a model that another window has loaded does not stop a conversion, and clearing names it", async () => {
  vi.stubEnv("CULPRIT_CACHE", scratch());
  const folder = join(process.env.CULPRIT_CACHE, "converted");
  const ask = (name, env) =>
    culprit(["ask", "-", ...TINY, "--model", fixture(`gguf/${name}.gguf`)], { input: "Hi", env });
  await ask("qwen3", {});
  await ask("llama", {});
  const largest = Math.max(...readdirSync(folder).map((name) => statSync(join(folder, name)).size));
  succeeds(await culprit(["cache", "--clear"]));

  await ask("qwen3", {});
  const [loaded] = readdirSync(folder);
  succeeds(await ask("llama", { ...asOnWindows(loaded), CULPRIT_CACHE_GB: String((largest + 1) / 1e9) }));
  expect(readdirSync(folder)).toHaveLength(2);
  expect((await culprit(["cache", "--clear"], { env: asOnWindows(loaded) })).stderr).toContain(`${loaded} is in use`);
  expect(readdirSync(folder)).toEqual([loaded]);
});

test("a fix to a file that stays open changes nothing, and says why", async () => {
  const template = "Sort the message.\nAlways say voucher.\n{ticket}\n";
  const mock = await plainServer((text) => (text.includes("voucher") ? "voucher" : teamOf(text)));
  const cwd = folderOf({ "t.prompt.txt": template, "cases.jsonl": tickets(24) });
  const improve = "eval cases.jsonl --prompt t.prompt.txt --improve --answers-only --out run --model mock".split(" ");
  succeeds(await culprit([...improve, "--server", mock.url], { cwd }));
  const read = () => readFileSync(join(cwd, "t.prompt.txt"), "utf8");

  const refused = await culprit(["apply", "run"], { cwd, env: asOnWindows("t\\.prompt\\.txt$") });
  expect([refused.status, read()]).toEqual([2, template]);
  expect(refused.stderr).toContain("another program has it open");
  succeeds(await culprit(["apply", "run"], { cwd, env: asOnWindows() }));
  expect(read()).not.toContain("voucher");
  expect(readdirSync(cwd).filter((name) => name.endsWith(".tmp"))).toEqual([]);
});

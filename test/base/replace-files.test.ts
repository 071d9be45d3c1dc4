import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { replaceFiles } from "../../src/base/replace-files";
import { folderOf } from "../support/prompts";

vi.mock("node:fs/promises", async (original) => {
  const real = await original();
  const held = Object.assign(new Error("EBUSY: resource busy or locked, rename"), { code: "EBUSY" });
  return { ...real, rename: (from, to) => (to.endsWith("held.txt") ? Promise.reject(held) : real.rename(from, to)) };
});

test("if the second file cannot be replaced, the first gets its text back", async () => {
  const files = { "free.txt": "one", "held.txt": "two" };
  const folder = folderOf(files);
  const contents = new Map(Object.keys(files).map((name) => [join(folder, name), Buffer.from("new")]));
  await expect(replaceFiles(contents)).rejects.toThrow(/held\.txt cannot be written: another program has it open/);
  const left = readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]);
  expect(Object.fromEntries(left)).toEqual(files);
});

import { readdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cacheEntry } from "../../src/service/report-cache";
import { scratch } from "../support/files";

const report = { format: 1, answer: "x".repeat(100) };

test("the cache stays within its size by dropping what was used longest ago", async () => {
  const folder = scratch();
  const entry = (key) => cacheEntry({ folder, maxBytes: 300 }, key);
  await entry("a").write(report);
  await entry("b").write(report);
  for (const name of readdirSync(folder)) utimesSync(join(folder, name), 1, 1);
  await entry("a").read();
  await entry("c").write(report);
  expect(await Promise.all(["a", "b", "c"].map((key) => entry(key).read()))).toEqual([report, undefined, report]);
});

test("a damaged entry is a miss", async () => {
  const folder = scratch();
  const entry = cacheEntry({ folder, maxBytes: 300 }, "a");
  await entry.write(report);
  writeFileSync(join(folder, readdirSync(folder)[0]), "{");
  expect(await entry.read()).toBeUndefined();
});

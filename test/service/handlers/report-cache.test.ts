import { readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseReport } from "../../../src/report/schema";
import { readCached, throughCache } from "../../../src/service/handlers/report-cache";
import { fixture, scratch } from "../../support/files";

const report = JSON.parse(readFileSync(fixture("format-1/report.json"), "utf8"));
const maxBytes = 2.5 * JSON.stringify(report).length;
const cacheEntry = (cache, key) => ({
  write: (made) => throughCache(cache, key, parseReport, async () => made),
  read: () => readCached(cache, key, parseReport),
});

test("the cache stays within its size by dropping what was used longest ago", async () => {
  const folder = scratch();
  const entry = (key) => cacheEntry({ folder, maxBytes }, key);
  await entry("a").write(report);
  await entry("b").write(report);
  for (const name of readdirSync(folder)) utimesSync(join(folder, name), 1, 1);
  await entry("a").read();
  await entry("c").write(report);
  expect(await Promise.all(["a", "b", "c"].map((key) => entry(key).read()))).toEqual([report, undefined, report]);
});

test.each(["{", '{"format": 1}'])("the damaged entry %s is a miss", async (text) => {
  const folder = scratch();
  const entry = cacheEntry({ folder, maxBytes }, "a");
  await entry.write(report);
  writeFileSync(join(folder, readdirSync(folder)[0]), text);
  expect(await entry.read()).toBeUndefined();
});

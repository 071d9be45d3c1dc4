import { spawnSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setImmediate as turn } from "node:timers/promises";
import { expect, test } from "vitest";
import { tryLock } from "../../src/base/lock";
import { scratch } from "../support/files";

const ABANDONED = `${spawnSync(process.execPath, ["-v"]).pid} ${hostname()}`;

test("of those who find the same abandoned lock, just one takes it", async () => {
  const folder = scratch();
  const path = join(folder, "lock");
  for (let round = 0; round < 200; round++) {
    writeFileSync(path, ABANDONED);
    const attempts = Array.from({ length: 6 }, async (_, i) => {
      for (let waited = 0; waited < i * (round % 5); waited++) await turn();
      return tryLock(path);
    });
    const taken = (await Promise.all(attempts)).filter((lock) => "unlock" in lock);
    expect(taken).toHaveLength(1);
    await taken[0].unlock();
  }
  expect(readdirSync(folder)).toEqual([]);
});

test("a process that died while clearing a lock is no obstacle", async () => {
  const path = join(scratch(), "lock");
  for (const name of [path, `${path}.clearing`]) writeFileSync(name, ABANDONED);
  expect(await tryLock(path)).toHaveProperty("unlock");
});

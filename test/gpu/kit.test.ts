import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratch } from "../support/files";

test("the kit is small, runs where there is no Node, and fails where there is no GPU", () => {
  const folder = scratch();
  execFileSync(process.execPath, ["scripts/kit/build.mjs", join(folder, "kit.tar.xz")], { cwd: ROOT });
  expect(statSync(join(folder, "kit.tar.xz")).size).toBeLessThan(60e6);
  execFileSync("tar", ["-xf", "kit.tar.xz"], { cwd: folder });
  symlinkSync("/usr/bin/dirname", join(folder, "dirname"));
  const run = (VK_ICD_FILENAMES) =>
    spawnSync("./culprit-kit/run", ["--small"], {
      cwd: folder,
      env: { PATH: folder, VK_ICD_FILENAMES },
      encoding: "utf8",
    });

  const { status, stdout } = run(process.env.VK_ICD_FILENAMES);
  expect(stdout).toMatch(/\| checkpoints\/llama \| \de-[4-9] \|[^]*\| small \| webgpu \|.* passes \| Not run/);
  expect([status, readFileSync(join(folder, "culprit-kit.md"), "utf8")]).toEqual([0, stdout]);
  expect(run("none.json")).toMatchObject({ status: 1, stdout: expect.stringContaining("No GPU works here") });
});

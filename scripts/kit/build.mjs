// Packs the GPU kit for this machine's platform, which must be Linux. It holds its own Node, and needs no network.
//   npm run bench:kit -- [ARCHIVE]
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { machine, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import * as esbuild from "esbuild";
import { copyNative, NATIVE_PACKAGES } from "../packaging/native.mjs";

const VULKAN_LOADER = `/usr/lib/${machine()}-linux-gnu/libvulkan.so.1`;
const RUN = `#!/bin/sh
kit=$(cd "$(dirname "$0")" && pwd)
export LD_LIBRARY_PATH="\${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}$kit/lib"
exec "$kit/node" "$kit/main.js" "$@"
`;

if (!existsSync(VULKAN_LOADER)) {
  console.error(`The kit takes the Vulkan loader along, and ${VULKAN_LOADER} is missing. Install libvulkan1.`);
  process.exit(2);
}
const archive = resolve(process.argv[2] ?? "culprit-kit.tar.xz");
const stage = mkdtempSync(join(tmpdir(), "culprit-kit-"));
const kit = join(stage, "culprit-kit");
try {
  await esbuild.build({
    entryPoints: ["scripts/kit/main.ts", "scripts/kit/step.ts"],
    ...{ bundle: true, platform: "node", target: "node20", external: NATIVE_PACKAGES, outdir: kit },
  });
  copyNative(kit, [`${process.platform}-${process.arch}`]);
  const files = {
    node: process.execPath,
    "lib/libvulkan.so.1": VULKAN_LOADER,
    "peer.py": "scripts/kit/peer.py",
    checkpoints: "test/fixtures/checkpoints",
    gguf: "test/fixtures/gguf",
  };
  for (const [name, path] of Object.entries(files))
    cpSync(path, join(kit, name), { recursive: true, dereference: true });
  writeFileSync(join(kit, "run"), RUN, { mode: 0o755 });
  execFileSync("tar", ["-C", stage, "-cJf", archive, "culprit-kit"], { env: { ...process.env, XZ_OPT: "-1 -T0" } });
  console.log(`${archive}: ${(statSync(archive).size / 1e6).toFixed(0)} MB. Unpack it, and start culprit-kit/run.`);
} finally {
  rmSync(stage, { recursive: true, force: true });
}

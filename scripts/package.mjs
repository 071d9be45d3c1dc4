// Packs dist/ into a VSIX for this machine's platform, with only that platform's native binaries.
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { createVSIX } from "@vscode/vsce";

const { platform, arch } = process;
const target = `${platform}-${arch}`;
const runtime = `onnxruntime-node/bin/napi-v6/${platform}/${arch}`;
if (!existsSync(join("node_modules", runtime))) throw new Error(`ONNX Runtime has no build for ${target}.`);

const NATIVE = [
  "onnxruntime-common/package.json",
  "onnxruntime-common/dist/cjs",
  "onnxruntime-node/package.json",
  "onnxruntime-node/dist",
  runtime,
  "tokenizers/package.json",
  "tokenizers/LICENSE",
  "tokenizers/index.js",
  `tokenizers/tokenizers.${target}${{ linux: "-gnu", win32: "-msvc" }[platform] ?? ""}.node`,
];
const OWN = ["README.md", "LICENSE", "dist", "media", "models"];

const stage = mkdtempSync(join(tmpdir(), "culprit-vsix-"));
try {
  const filter = (path) => !/\.(map|d\.ts)$/.test(path) && basename(path) !== "cli.js";
  for (const path of OWN) cpSync(path, join(stage, path), { recursive: true, filter });
  for (const path of NATIVE) {
    cpSync(join("node_modules", path), join(stage, "dist", "node_modules", path), { recursive: true, filter });
  }
  const manifest = JSON.parse(readFileSync("package.json", "utf8"));
  for (const key of ["bin", "scripts", "allowScripts", "dependencies", "devDependencies"]) delete manifest[key];
  writeFileSync(join(stage, "package.json"), JSON.stringify(manifest, null, 2));
  writeFileSync(join(stage, ".vscodeignore"), "");

  await createVSIX({
    cwd: stage,
    target,
    packagePath: resolve(`${manifest.name}-${target}.vsix`),
    dependencies: false,
    allowMissingRepository: true,
    rewriteRelativeLinks: false,
  });
} finally {
  rmSync(stage, { recursive: true, force: true });
}

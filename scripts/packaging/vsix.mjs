// Packs what .vscodeignore lets through into a VSIX for each platform, and adds that platform's binaries.
// Arguments name fewer; `here` is this machine's.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createVSIX, listFiles, PackageManager } from "@vscode/vsce";
import { copyNative } from "./native.mjs";
import { addPages } from "./pages.mjs";

const FOR_NPM = ["bin", "exports", "types", "files", "scripts", "allowScripts", "devDependencies"];

async function pack(target) {
  const stage = mkdtempSync(join(tmpdir(), "culprit-vsix-"));
  try {
    const listed = await listFiles({ packageManager: PackageManager.None });
    for (const path of listed) cpSync(path, join(stage, path));
    copyNative(join(stage, "dist"), [target]);
    const manifest = JSON.parse(readFileSync("package.json", "utf8"));
    addPages(stage, manifest);
    for (const key of FOR_NPM) delete manifest[key];
    writeFileSync(join(stage, "package.json"), JSON.stringify(manifest, null, 2));
    writeFileSync(join(stage, ".vscodeignore"), "");
    const packagePath = resolve(`${manifest.name}-${target}.vsix`);
    await createVSIX({
      cwd: stage,
      target,
      packagePath,
      dependencies: false,
      allowMissingRepository: true,
    });
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}

const platforms = JSON.parse(readFileSync("src/service/models/platforms.json", "utf8"));
const named = process.argv.slice(2).map((name) => (name === "here" ? `${process.platform}-${process.arch}` : name));
const unknown = named.find((target) => !platforms.includes(target));
if (unknown) {
  console.error(`ONNX Runtime has no build for ${unknown}. Choose from ${platforms.join(", ")}.`);
  process.exit(2);
}
for (const target of named.length > 0 ? named : platforms) await pack(target);

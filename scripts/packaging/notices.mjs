import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { NATIVE_PACKAGES } from "./native.mjs";

/** The licence of each package whose code ships: those that esbuild has read, and the native ones. */
export function notices(inputs) {
  const bundled = inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const folders = new Set([...bundled, ...NATIVE_PACKAGES.map((name) => `node_modules/${name}`)]);
  return (
    ["Culprit includes the following software.", ...[...folders].sort().map(notice)].join(`\n\n${"-".repeat(80)}\n\n`) +
    "\n"
  );
}

function notice(folder) {
  const { name, version, license, author, homepage, repository } = JSON.parse(
    readFileSync(join(folder, "package.json"), "utf8"),
  );
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|notice|copying)/i.test(file))
    .map((file) => readFileSync(join(folder, file), "utf8").trim());
  const source = repository?.url ?? repository ?? homepage;
  const without = `By ${author?.name ?? author ?? "its authors"}. Its package holds no licence file; the text and its notices are at ${source}.`;
  return [`${name} ${version} (${license})`, ...(texts.length > 0 ? texts : [without])].join("\n\n");
}

// Bundles the programs into dist/. With --watch it rebuilds on every change.
import { rmSync } from "node:fs";
import * as esbuild from "esbuild";

const shared = { bundle: true, outdir: "dist", sourcemap: "linked", logLevel: "warning" };
// The native modules cannot be bundled, and the editor supplies its own.
const node = { ...shared, platform: "node", target: "node20", external: ["onnxruntime-node", "tokenizers", "vscode"] };

const builds = [
  { ...node, entryPoints: { cli: "src/cli/main.ts" }, banner: { js: "#!/usr/bin/env node" } },
  { ...node, entryPoints: { engine: "src/service/main.ts" } },
  { ...node, entryPoints: { extension: "src/extension/main.ts" }, minify: true },
  {
    ...shared,
    entryPoints: { inspection: "webview/inspection/main.ts", results: "webview/results/main.ts" },
    target: "es2022",
    minify: true,
  },
];

if (process.argv.includes("--watch")) {
  for (const options of builds) await (await esbuild.context(options)).watch();
} else {
  rmSync("dist", { recursive: true, force: true });
  await Promise.all(builds.map((options) => esbuild.build(options)));
}

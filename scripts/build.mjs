// Bundles the programs into dist/. With --watch it rebuilds on every change.
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import * as esbuild from "esbuild";
import { notices } from "./packaging/notices.mjs";

const shared = { bundle: true, outdir: "dist", sourcemap: "linked", logLevel: "warning", metafile: true };
// The native modules cannot be bundled, and the editor supplies its own.
const external = ["onnxruntime-node", "tokenizers", "vscode"];
// Its ES module needs import.meta, which a CommonJS bundle lacks.
const alias = { tinyglobby: createRequire(import.meta.url).resolve("tinyglobby") };
const node = { ...shared, platform: "node", target: "node20", external, alias };

/** The tables of code pages would be half of the extension. In files of their own, they are read only when they are used. */
const tablesApart = {
  name: "tables-apart",
  setup: (build) =>
    build.onLoad({ filter: /iconv-lite.*\.json$/ }, ({ path }) => ({ contents: readFileSync(path), loader: "copy" })),
};

const builds = [
  { ...node, entryPoints: { cli: "src/cli/main.ts" }, banner: { js: "#!/usr/bin/env node" } },
  { ...node, entryPoints: { engine: "src/service/process/main.ts", index: "src/index.ts", mcp: "src/mcp/main.ts" } },
  {
    ...node,
    entryPoints: { extension: "src/extension/main.ts" },
    minify: true,
    plugins: [tablesApart],
    assetNames: "code-pages/[name]",
  },
  {
    ...shared,
    entryPoints: {
      inspection: "webview/inspection/main.ts",
      results: "webview/results/main.ts",
      example: "webview/example.ts",
    },
    target: "es2022",
    minify: true,
  },
];

if (process.argv.includes("--watch")) {
  for (const options of builds) await (await esbuild.context(options)).watch();
} else {
  rmSync("dist", { recursive: true, force: true });
  const results = await Promise.all(builds.map((options) => esbuild.build(options)));
  chmodSync("dist/cli.js", 0o755);
  writeFileSync(
    "dist/THIRD-PARTY-NOTICES.txt",
    notices(results.flatMap(({ metafile }) => Object.keys(metafile.inputs))),
  );
}

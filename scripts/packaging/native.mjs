import { cpSync } from "node:fs";
import { join } from "node:path";

const SUFFIXES = { linux: "-gnu", win32: "-msvc" };

/** The packages that cannot be bundled. */
export const NATIVE_PACKAGES = ["onnxruntime-node", "onnxruntime-common", "tokenizers"];

/** Their files that hold machine code for one platform, such as `linux-x64`. */
function binariesOf(target) {
  const [platform, arch] = target.split("-");
  return [
    `onnxruntime-node/bin/napi-v6/${platform}/${arch}`,
    `tokenizers/tokenizers.${target}${SUFFIXES[platform] ?? ""}.node`,
  ];
}

/**
 * Puts those packages where the bundles in `dist` find them. As dependencies they would run onnxruntime-node's install
 * script, which fails where it cannot download CUDA's libraries.
 */
export function copyNative(dist, targets) {
  const paths = [
    ...NATIVE_PACKAGES.map((name) => `${name}/package.json`),
    "onnxruntime-common/dist/cjs",
    "onnxruntime-node/dist",
    "tokenizers/index.js",
    ...targets.flatMap(binariesOf),
  ];
  // CUDA's provider may have been added to a checkout. On macOS, the library is there under two names.
  const filter = (path) =>
    !/\.(map|d\.ts)$|providers_(cuda|tensorrt|shared)|libonnxruntime(\.\d+){3}\.dylib$/.test(path);
  for (const path of paths)
    cpSync(join("node_modules", path), join(dist, "node_modules", path), { recursive: true, filter });
}

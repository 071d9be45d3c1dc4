// Installs the dependencies, unless those of this very lock file are there already.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const stamp = "node_modules/.culprit-lock";
const wanted = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  // The runtime's install script would download CUDA libraries, which the CPU and WebGPU do not need.
  const env = { ONNXRUNTIME_NODE_INSTALL: "skip", ...process.env };
  execSync("npm ci --include=dev --no-audit --no-fund", { env, stdio: ["ignore", 2, 2] });
  writeFileSync(stamp, wanted);
}

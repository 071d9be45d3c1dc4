// Preloaded into Culprit's processes, to give them Windows' rules for open files. Wine and Linux are both laxer.
// A virus scanner holds each file for the first two tries to rename or delete it. A file whose path matches HELD is
// held for good. A file that is open for appending cannot be truncated.
import files from "node:fs/promises";
import { existsSync } from "node:fs";

const held = process.env.HELD && new RegExp(process.env.HELD);
const tries = new Map();

function refusal(code, syscall, path) {
  return Object.assign(new Error(`${code}: operation not permitted, ${syscall} '${path}'`), { code, syscall });
}

for (const [name, code, count] of [
  ["rename", "EPERM", 2],
  ["rm", "EBUSY", 1],
  ["unlink", "EBUSY", 1],
]) {
  const real = files[name];
  files[name] = async (...args) => {
    const paths = args.slice(0, count).filter((path) => existsSync(path));
    const tried = (tries.get(args[0]) ?? 0) + 1;
    tries.set(args[0], tried);
    // Node itself tries again where it is given `maxRetries`.
    const isScanned = paths.length > 0 && tried + (args[1]?.maxRetries ?? 0) <= 2;
    if (isScanned || paths.some((path) => held && held.test(path))) throw refusal(code, name, args[0]);
    tries.delete(args[0]);
    return real(...args);
  };
}

const { open } = files;
files.open = async (path, flags, mode) => {
  const handle = await open(path, flags, mode);
  if (String(flags).startsWith("a")) handle.truncate = () => Promise.reject(refusal("EPERM", "ftruncate", path));
  return handle;
};

// Preloaded into Culprit's processes. As on a real disk, the write that fills it is cut short, and later ones fail.
import { Buffer } from "node:buffer";
import files from "node:fs/promises";

let free = Number(process.env.FREE_BYTES);

function room(bytes) {
  if (free === 0 && bytes > 0) {
    throw Object.assign(new Error("ENOSPC: no space left on device, write"), { code: "ENOSPC", syscall: "write" });
  }
  const taken = Math.min(free, bytes);
  free -= taken;
  return taken;
}

/** `at` is the place of the data among the arguments. */
function limit(owner, name, at) {
  const real = owner[name];
  owner[name] = async function (...args) {
    const data = Buffer.from(args[at]);
    const taken = room(data.length);
    await real.apply(this, args.with(at, data.subarray(0, taken)));
    room(data.length - taken);
  };
}

const handle = await files.open(process.execPath);
const handles = Object.getPrototypeOf(handle);
await handle.close();

for (const name of ["writeFile", "appendFile"]) {
  limit(files, name, 1);
  limit(handles, name, 0);
}
const { write } = handles;
handles.write = async function (data, offset, length, position) {
  return write.call(this, data, offset, room(length), position);
};

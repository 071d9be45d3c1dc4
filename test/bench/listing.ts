// The time to list the prompts of FOLDER, against that of walking it and reading its files, and the time of one edit.
import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { filesUnder } from "../../src/prompts/workspace/walk";
import { listPrompts } from "../../src/service/handlers/prompts";

async function timed(work) {
  const start = performance.now();
  return [await work(), performance.now() - start];
}

async function main(root) {
  const read = async () => {
    const paths = [];
    for await (const path of filesUnder(root)) paths.push([path, (await readFile(path, "utf8")).length]);
    return paths;
  };
  await read();
  const [paths, reading] = await timed(read);
  const [files, listing] = await timed(() => listPrompts({ root, changed: [] }, {}));
  const changed = [files.find(({ prompts }) => prompts.length > 0)?.path ?? paths[0][0]];
  const [, edit] = await timed(() => listPrompts({ root, changed }, {}));
  const megabytes = paths.reduce((sum, [, size]) => sum + size, 0) / 1e6;
  console.log(
    `${paths.length} files, ${megabytes.toFixed(0)} MB, ${files.flatMap(({ prompts }) => prompts).length} prompts`,
  );
  console.log(
    `Reading ${reading.toFixed(0)} ms. Listing ${(listing / reading).toFixed(1)}×. An edit ${(edit / reading).toFixed(2)}×.`,
  );
}

void main(resolve(process.argv[2]));

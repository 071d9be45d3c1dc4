import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { readText } from "../../base/read-text";
import { parseDetector, type Detector } from "../../detector/detector";

/** The user's detector alone where one is named, and otherwise all that ship with Culprit. */
export async function readDetectors(modelsFolder: string, file?: string): Promise<Detector[]> {
  const shipped = join(modelsFolder, "detectors");
  const paths = file ? [file] : (await readdir(shipped)).sort().map((name) => join(shipped, name));
  return Promise.all(paths.map(async (path) => parseDetector(await readText(path), path)));
}

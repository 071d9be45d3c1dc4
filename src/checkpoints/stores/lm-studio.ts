import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, join } from "node:path";
import { z } from "zod";
import { isModelFile } from "../gguf/read";
import { filesUnder } from "./files-under";

/** LM Studio's store, which is only ever read. A model lies at `<publisher>/<model>/<file>.gguf`. */

const AppSettings = z.object({ downloadsFolder: z.string().min(1) });

export function lmStudioFolders(): string[] {
  const home = join(homedir(), ".lmstudio");
  return [...new Set([...chosenFolder(home), join(home, "models")])];
}

export async function lmStudioFiles(): Promise<string[]> {
  const files = await Promise.all(lmStudioFolders().map((folder) => filesUnder(folder, 4)));
  return files.flat().filter((path) => isModelFile(basename(path)));
}

function chosenFolder(home: string): string[] {
  try {
    return [AppSettings.parse(JSON.parse(readFileSync(join(home, "settings.json"), "utf8"))).downloadsFolder];
  } catch {
    return [];
  }
}

import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";

/** Lists files in order of name, through links, and at most `depth` levels down. What is hidden or unreadable is passed over. */
export async function filesUnder(folder: string, depth: number): Promise<string[]> {
  const names = (await readdir(folder).catch(() => [])).filter((name) => !name.startsWith(".")).sort();
  const found = names.map(async (name) => {
    const path = join(folder, name);
    const stats = await stat(path).catch(() => undefined);
    if (stats?.isDirectory()) return depth > 1 ? filesUnder(path, depth - 1) : [];
    return stats ? [path] : [];
  });
  return (await Promise.all(found)).flat();
}

import { appendFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";

/** The whole lines of a file of JSON Lines, if there is one. */
export function storedRows<Row>(file: string): Row[] {
  const lines = existsSync(file) ? readFileSync(file, "utf8").split("\n").slice(0, -1) : [];
  return lines.map((line) => JSON.parse(line) as Row);
}

/** Gives each item a line of the file, and passes over those that have one. */
export async function resume<Item, Row>(
  file: string,
  items: Iterable<Item> | AsyncIterable<Item>,
  measure: (item: Item) => Promise<Row>,
): Promise<Row[]> {
  mkdirSync(dirname(file), { recursive: true });
  let done = storedRows(file).length;
  for await (const item of items) if (done-- <= 0) appendFileSync(file, `${JSON.stringify(await measure(item))}\n`);
  return storedRows(file);
}

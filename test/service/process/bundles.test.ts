import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../support/files";

const holdsZod = (bundle) =>
  JSON.parse(readFileSync(join(ROOT, "dist", `${bundle}.js.map`), "utf8")).sources.some((path) =>
    path.includes("/zod/"),
  );

test("schemas stay in the engine's process, since loading them would double the extension's activation", () => {
  expect([holdsZod("engine"), holdsZod("extension")]).toEqual([true, false]);
});

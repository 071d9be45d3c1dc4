import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Linter } from "eslint";
import { expect, test } from "vitest";
import noCircles from "../scripts/lint/no-circles.mjs";
import { scratch } from "./support/files";

/** What the rule says of the first file. Each file imports the one path that it is given. */
function circlesIn(files) {
  const cwd = scratch();
  const sources = Object.entries(files).map(([name, target]) => [
    join(cwd, "src", name),
    target ? `import "${target}";` : "",
  ]);
  for (const [path, text] of sources) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
  const config = {
    files: ["**/*.ts"],
    plugins: { own: { rules: { noCircles } } },
    rules: { "own/noCircles": "error" },
  };
  return new Linter({ cwd }).verify(sources[0][1], config, sources[0][0]).map(({ message }) => message);
}

test("the linter refuses a circle of files, and one of folders whose files form none", () => {
  expect(circlesIn({ "a.ts": "./b", "b.ts": "./c", "c.ts": "./a" })).toEqual([
    expect.stringMatching(/a.ts → .*b.ts → .*c.ts → .*a.ts/),
  ]);
  expect(circlesIn({ "x/a.ts": "../y/b", "y/b.ts": "", "y/c.ts": "../x/d", "x/d.ts": "" })).toEqual([
    expect.stringMatching(/x → .*y → .*x/),
  ]);
  expect(circlesIn({ "x/a.ts": "../y/b", "y/b.ts": "./c", "y/c.ts": "" })).toEqual([]);
});

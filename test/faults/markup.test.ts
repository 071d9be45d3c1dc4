import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { plainLabel, plainMarkdown } from "../../src/extension/plain";
import { culprit, TINY } from "../support/cli";
import { scratch } from "../support/files";

const ESCAPES = "\x1b]0;title\x07\x9b31m\u202e";
const MARKUP = `=1+1 <img src=x> [run](command:quit) ${ESCAPES}`;

function expectNoEscapes({ stdout, stderr }) {
  expect(stdout + stderr).toContain("\\u001b");
  for (const escape of ["\x1b", "\x07", "\x9b", "\u202e"]) expect(stdout + stderr).not.toContain(escape);
}

test.each([[[]], [["--json"]]])("a diagnosis %j prints no escape of a prompt, an answer or a probe", async (flags) => {
  const asked = ["--answer", MARKUP, "--candidate", "Rome", "--expect", "Rome", "--probe", `Where? ${ESCAPES}`];
  const result = await culprit(["diagnose", "-", ...TINY, ...asked, ...flags], {
    input: `Old ${ESCAPES} city. Where?`,
  });
  expect(result.status).toBe(0);
  expectNoEscapes(result);
});

// Windows allows none of these characters in a name.
test.skipIf(process.platform === "win32")("a file's name stays text in listings, errors and exports", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, `${MARKUP}.prompt.txt`), "Name the old city");
  for (const flags of [["--list"], [], ["--json"]]) {
    expectNoEscapes(await culprit(["check", ".", ...TINY, "--min-probability", "1", ...flags], { cwd }));
  }
  expectNoEscapes(await culprit(["inspect", `absent ${MARKUP}`, ...TINY], { cwd }));

  writeFileSync(join(cwd, `${MARKUP}.jsonl`), '{"prompt": "Name the old city"}\n{"prompt": ""}\n');
  const exports = ["--csv", "r.csv", "--html", "r.html"];
  expectNoEscapes(await culprit(["eval", `${MARKUP}.jsonl`, "--out", "run", ...TINY, ...exports], { cwd }));
  expect(readFileSync(join(cwd, "r.csv"), "utf8")).not.toMatch(/(^|,)"?=/m);
  expect(readFileSync(join(cwd, "r.html"), "utf8")).not.toContain("<img");
});

test("the editor is given no link, icon or tag to render", () => {
  expect(plainLabel("[run](command:quit) $(bug)")).not.toMatch(/\]\(|\$\(/);
  expect(plainMarkdown("<b>[a](http://b)</b> `c`")).not.toMatch(/(?<!\\)[<[`:]/);
});

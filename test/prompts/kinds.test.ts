import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { textOf } from "../../src/prompts/glyphs";
import { fixture } from "../support/files";
import { surveyed } from "../support/prompts";

const KINDS = fixture("finding/kinds");

async function promptsIn(kind) {
  const root = join(KINDS, kind);
  const files = (await surveyed(root)).files().filter(({ path }) => !path.endsWith("expected.json"));
  return files.flatMap(({ path, prompts }) => prompts.map((prompt) => ({ ...prompt, file: relative(root, path) })));
}

test.each(readdirSync(KINDS).filter((kind) => existsSync(join(KINDS, kind, "expected.json"))))("%s", async (kind) => {
  const { prompts: wanted, absent } = JSON.parse(readFileSync(join(KINDS, kind, "expected.json"), "utf8"));
  const found = await promptsIn(kind);
  const texts = found.map(({ glyphs }) => textOf(glyphs));
  expect(texts).toHaveLength(wanted.length);
  for (const { file, contains, roles } of wanted) {
    const prompt = found[texts.findIndex((text) => contains.every((piece) => text.includes(piece)))];
    expect(prompt, `${contains} in ${texts}`).toMatchObject({
      ...(file && { file }),
      ...(roles && { messages: roles.map((role) => ({ role })) }),
    });
  }
  expect(absent.filter((piece) => texts.join().includes(piece))).toEqual([]);
});

test("promptfoo's assertions are a test's goal, also in a file of tests", async () => {
  expect(
    (await promptsIn("promptfoo-assertions")).map(({ file, assert, missing }) => [
      file,
      assert.map(({ value }) => value),
      missing,
    ]),
  ).toEqual([
    ["inline.yaml", ["billing"], []],
    ["inline.yaml", ["an answer that no model gives"], []],
    ["promptfooconfig.yaml", ["billing"], []],
    ["promptfooconfig.yaml", ["delivery"], []],
  ]);
});

test("a chat that a template writes as JSON keeps its values whole", async () => {
  expect((await promptsIn("promptfoo-json-chat"))[0].messages).toEqual([
    { role: "user", content: "Book the small room." },
    { role: "assistant", content: 'Done.\nThe "small" room is booked.' },
    { role: "user", content: "Which room did I book?" },
  ]);
});

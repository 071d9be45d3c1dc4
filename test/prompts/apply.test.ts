import { expect, test } from "vitest";
import { changeText } from "../../src/base/range";
import { findPrompts } from "../../src/prompts/find";
import { textOf } from "../../src/prompts/glyphs";
import { requireSourceEdit } from "../../src/prompts/source-edit";
import { spellings } from "../../src/prompts/spellings";
import { editable } from "../support/prompts";

/** The file after deleting a phrase of its prompt, or repeating it at the end. */
async function edited(name, source, action, phrase) {
  const search = async (texts) =>
    (await findPrompts(name, texts.get(undefined) ?? source, { city: "Old Rome" })).prompts;
  const [prompt] = await search(new Map());
  const text = textOf(prompt.glyphs);
  const start = text.indexOf(phrase);
  const change =
    action === "delete"
      ? { start, end: start + phrase.length, text: "" }
      : { start: text.length, end: text.length, text: ` ${phrase}`, from: { start, end: start + phrase.length } };
  return changeText(source, await requireSourceEdit(await editable(() => source, search), [change]));
}

const python = (text) => `import openai\nclient.responses.create(model="m", input=${text})\n`;
const javascript = (text) => `import OpenAI from "openai";\nclient.responses.create({ model: "m", input: ${text} });\n`;
const yaml = (text) => `messages:\n  - role: user\n    content: ${text}\n`;
const NAMES = new Map([
  [python, "a.py"],
  [javascript, "a.ts"],
  [yaml, "a.prompt.yml"],
]);

test.each([
  [python, String.raw`"A \"red\" car. Why?"`, "delete", '"red" ', `"A car. Why?"`],
  [python, `("A red "\n  'fast car. Why?')`, "delete", "red fast ", `("A "\n  'car. Why?')`],
  [
    python,
    String.raw`"A \"red\" car. Why?"`,
    "repeat",
    'A "red" car.',
    String.raw`"A \"red\" car. Why? A \"red\" car."`,
  ],
  [python, `("It's red. " 'Why?')`, "repeat", "It's red.", String.raw`("It's red. " 'Why? It\'s red.')`],
  [python, `f"Use {{x}}. Is {city} big?"`, "repeat", "Use {x}.", `f"Use {{x}}. Is {city} big? Use {{x}}."`],
  [javascript, "`Say \\`hi\\`. Why?`", "repeat", "Say `hi`.", "`Say \\`hi\\`. Why? Say \\`hi\\`.`"],
  [yaml, `'It''s red. Why?'`, "repeat", "It's red.", `'It''s red. Why? It''s red.'`],
  [yaml, `|-\n      It is red.\n      A car. Why?`, "delete", "A car. ", `|-\n      It is red.\n      Why?`],
  [python, `"\\n".join(["A car.", "It is red.", "Why?"])`, "delete", "It is red.\n", `"\\n".join(["A car.", "Why?"])`],
  [python, `(\n  "A car. "\n  "Why?"\n)`, "delete", "A car. ", `(\n  "Why?"\n)`],
])("case %#: quoting stays valid", async (file, before, action, phrase, after) => {
  expect(await edited(NAMES.get(file), file(before), action, phrase)).toBe(file(after));
});

test.each([
  ["delete", "Old "],
  ["delete", "Old Rome"],
])("refuses to %s %j, which a placeholder holds", async (action, phrase) => {
  await expect(edited("a.py", python(`f"Is {city} big?"`), action, phrase)).rejects.toThrow(/value of a placeholder/);
});

test("repeats a placeholder as it is written, and refuses a part of its value", async () => {
  const source = python(`f"Is {city} big?"`);
  expect(await edited("a.py", source, "repeat", "Old Rome big")).toBe(python(`f"Is {city} big? {city} big"`));
  await expect(edited("a.py", source, "repeat", "Rome big")).rejects.toThrow("cannot be written into the file");
});

test("a message whose only sentence goes keeps its literal", async () => {
  const source = `llm.invoke([SystemMessage(\n  "Be very brief."\n), HumanMessage("Why is it so?")])\n`;
  const [prompt] = (await findPrompts("a.py", source)).prompts;
  const ways = spellings(prompt, [{ start: 0, end: "Be very brief.".length, text: "" }], () => source);
  expect(ways.map((changes) => changeText(source, changes))).toEqual([source.replace("Be very brief.", "")]);
});

test("refuses an edit of a constant that the prompt uses twice", async () => {
  const source = `RULE = "Be very brief. "\n${python(`RULE + "Why? " + RULE`)}`;
  await expect(edited("a.py", source, "delete", "very ")).rejects.toThrow(/without changing more/);
});

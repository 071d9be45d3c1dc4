import { expect, test } from "vitest";
import { stringify } from "yaml";
import { seeded } from "../../src/base/random";
import { textAt } from "../../src/base/range";
import { findPrompts } from "../../src/prompts/find";
import { toRendered, toSource } from "../../src/prompts/found";
import { makePrompt } from "../../src/request/prompt";
import { words } from "../../src/request/words";

const GAPS = [" ", " ", ", ", "\n", "\n\n", "\n  ", " 🎸 ", ' "', "' ", " \\ ", "\t", ": ", " # "];

/** Words that each occur once, so that a word's place in the source is known without the mapping. */
function randomText(random) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  return `Say the words ${Array.from({ length: 30 }, (_, i) => `${pick(["w", "é", "𝒳"])}${100 + i}${pick(GAPS)}`).join("")}end`;
}

const asciiOnly = (json) => json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
const indented = (text) => text.replaceAll("\\", "\\\\").replace(/^(?=.)/gm, "    ");
const yaml = (defaultStringType) => (content) =>
  stringify({ messages: [{ role: "user", content }] }, { defaultStringType, defaultKeyType: "PLAIN", lineWidth: 30 });

const FORMS = [
  ["a.py", "a Python string", (text) => `# 🎸\nprompt = ${JSON.stringify(text)}\n`],
  [
    "a.py",
    "joined Python strings",
    (text) =>
      `prompt = (\n${text
        .split(/(?<= )/)
        .map((part) => `  ${JSON.stringify(part)}\n`)
        .join("")})`,
  ],
  ["a.py", "a dedented f-string", (text) => `prompt = dedent(f"""\\\n${indented(text)}""")`],
  ["a.ts", "a template literal", (text) => `const prompt = dedent\`\n${indented(text)}\n\`;`],
  ["a.js", "escapes for all but ASCII", (text) => `const prompt = ${asciiOnly(JSON.stringify(text))};`],
  ["a.json", "JSON", (content) => asciiOnly(JSON.stringify({ messages: [{ role: "user", content }] }))],
  ...["BLOCK_FOLDED", "BLOCK_LITERAL", "QUOTE_DOUBLE", "QUOTE_SINGLE", "PLAIN"].map((type) => [
    "a.yaml",
    `YAML as ${type}`,
    yaml(type),
  ]),
  ["a.md", "a fence", (text) => `🎸\n\`\`\`prompt\n${text}\n\`\`\`\n`],
];

test.each(FORMS)("in %s, every word of %s maps to its own source and back, with LF or CRLF", async (name, _, write) => {
  const random = seeded(11);
  for (let trial = 0; trial < 20; trial++) {
    const text = randomText(random);
    const source = write(text).replaceAll("\n", trial % 2 ? "\r\n" : "\n");
    const [prompt] = (await findPrompts(name, source)).prompts;
    expect(makePrompt(prompt.messages).text).toBe(text);

    for (const word of words(text).slice(3, -1)) {
      const spelling = [textAt(text, word), asciiOnly(textAt(text, word))].find((form) => source.includes(form));
      // YAML may fold a quoted line inside a word, which then has no one place.
      if (!spelling) continue;
      const place = { start: source.indexOf(spelling), end: source.indexOf(spelling) + spelling.length };
      expect(toSource(prompt, word)).toEqual([place]);
      expect(toRendered(prompt, place)).toEqual(word);
    }
  }
});

test("a filled value maps to its placeholder, and a constant to where it is written", async () => {
  const source = 'RULES = "Be brief."\ncity = "old Rome"\nllm.invoke([("system", RULES), ("user", f"Is {city} big?")])';
  const [prompt] = (await findPrompts("a.py", source)).prompts;
  const { text } = makePrompt(prompt.messages);
  const sourceOf = (part) =>
    toSource(prompt, { start: text.indexOf(part), end: text.indexOf(part) + part.length }).map((range) =>
      textAt(source, range),
    );
  expect(sourceOf("Rome big")).toEqual(["{city} big"]);
  expect(sourceOf("brief.\n\nIs")).toEqual(["brief.", "Is"]);
});

import { runInNewContext } from "node:vm";
import Handlebars from "handlebars";
import { test } from "vitest";
import { parse } from "yaml";
import { editedPrompts, expectBuilt, TICKET } from "../support/edited-prompts";

// The same property is tested against Python in test/python.

const OWN = "Sort the message. Be kind. Message:";
const returning = (expression) => `function build(ticket) {\n  const prompt = ${expression};\n  return prompt;\n}\n`;
const yaml = (content) => `messages:\n  - role: system\n    content: ${content}\n  - role: user\n    content: Go on.\n`;
const joined = (prompt) => (typeof prompt === "string" ? prompt : prompt.map(({ content }) => content).join("\n\n"));

const BUILDERS = {
  "a.js": (source) => runInNewContext(`"use strict";\n${source}\nbuild(ticket)`, { ticket: TICKET, Handlebars }),
  "a.prompt.yml": (source) => parse(source).messages,
  "a.json": (source) => JSON.parse(source).messages,
  "prompts/a.hbs": (source) => Handlebars.compile(source.replaceAll("\r\n", "\n"))({ ticket: TICKET }),
};

test.each([
  ["double quotes", "a.js", returning(`"${OWN} " + ticket`)],
  ["single quotes", "a.js", returning(`'${OWN} ' + ticket`)],
  ["a template literal", "a.js", returning(`\`${OWN}\n\${ticket}\``)],
  ["a raw template literal", "a.js", returning(`String.raw\`${OWN}\n\${ticket}\``)],
  ["replace", "a.js", returning(`"${OWN} <T>".replace("<T>", ticket)`)],
  ["a joined list", "a.js", returning(`["Sort the message.", 'Be kind.', ticket].join("\\n")`)],
  ["Handlebars in a string", "a.js", returning(`Handlebars.compile("${OWN} {{ticket}}")({ ticket })`)],
  [
    "a list of messages",
    "a.js",
    `function build(ticket) {\n  return [\n    { role: "system", content: "Sort the message. Be kind." },\n    { role: "user", content: ticket },\n  ];\n}\n`,
  ],
  ["a Handlebars file", "prompts/a.hbs", `${OWN}\n{{ticket}}`],
  ["plain YAML", "a.prompt.yml", yaml("Sort the message. Be kind.")],
  ["YAML in double quotes", "a.prompt.yml", yaml('"Sort the message. Be kind."')],
  ["YAML in single quotes", "a.prompt.yml", yaml("'Sort the message. Be kind.'")],
  ["a block of YAML", "a.prompt.yml", yaml("|-\n      Sort the message.\n      Be kind.")],
  [
    "JSON",
    "a.json",
    `{\n"model": "m", "messages": [{"role": "system", "content": "Sort the message. Be kind."},\n{"role": "user", "content": "Go on."}]}`,
  ],
])("Node builds the measured prompt after an edit of %s", async (_, name, template) => {
  const edited = await editedPrompts(name, template);
  const built = edited.map(({ source }) => {
    try {
      return joined(BUILDERS[name](source));
    } catch (error) {
      return String(error);
    }
  });
  expectBuilt(edited, built);
});

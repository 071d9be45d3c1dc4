import { readFileSync } from "node:fs";
import Handlebars from "handlebars";
import { expect, test } from "vitest";
import { seeded } from "../../src/base/random";
import { findPrompts } from "../../src/prompts/find";
import { fixture } from "../support/files";

/** From test/reference/write_templates.py. */
const { python, jinja, data } = JSON.parse(readFileSync(fixture("expected/templates.json"), "utf8"));

/** A rendering is exact or refused. Random format specifications are often ones that nobody writes. */
async function check(name, cases, mostRefused = 0.1) {
  const [wrong, refused] = [[], []];
  for (const [source, expected] of cases) {
    const [{ messages, problem, missing }] = (await findPrompts(name, source)).prompts;
    if (problem || missing.length > 0) refused.push([source, problem ?? missing]);
    else if (messages[0].content !== expected) wrong.push([source.slice(-200), expected, messages[0].content]);
  }
  expect(wrong).toEqual([]);
  expect(refused.length, JSON.stringify(refused.slice(0, 9))).toBeLessThan(cases.length * mostRefused);
}

test("Python's format, f-strings and percent signs", () =>
  check(
    "a.py",
    python.map(([value, expression, text]) => [`x = ${value}\nprompt = ${expression}  # culprit: prompt\n`, text]),
    0.3,
  ));

test("Jinja", () =>
  check(
    "a.prompty",
    jinja.map(([template, text]) => [`---\nsample: ${JSON.stringify(data)}\n---\nuser:\n${template}`, text]),
  ));

test("Handlebars", () => {
  const random = seeded(16);
  const pick = (...options) => options[Math.floor(random() * options.length)];
  const tag = (body) => `{{${pick("", "", "~")}${body}${pick("", "", "~")}}}${pick("", "", "\n")}`;
  const path = () => pick("city", "empty", "n", "half", "flag", "tags", "user.name", "docs.[0].text", "tags.length");
  const piece = (depth, root = "") => {
    const inner = (own = root) => piece(depth + 1, own) + piece(depth + 1, own);
    const simple = [() => pick(" ", "\n", "word ", "\n  ", "{{! no }}", "\\{{a}} "), () => tag(root + path())];
    const blocks = [
      () => tag(`#if ${root}${path()}`) + inner() + tag("else") + inner() + tag("/if"),
      () => tag(`#unless ${root}${path()}`) + inner() + tag("/unless"),
      () =>
        tag(`#each ${root}${pick("tags", "user")}`) +
        tag(pick("this", "@index", "@key", "@last")) +
        inner("@root.") +
        tag("/each"),
      () => tag(`#each ${root}docs as |doc i|`) + tag(pick("doc.id", "i", "text")) + inner("@root.") + tag("/each"),
      () => tag(`#with ${root}user`) + tag(pick("name", "this.age", root ? "age" : "../city")) + tag("/with"),
    ];
    return pick(...simple, ...(depth < 2 ? blocks : []))();
  };
  const templates = Array.from({ length: 300 }, () => `<${piece(0)}${piece(0)}>`);
  return check(
    "a.prompt",
    templates.map((template) => [
      `---\ninput:\n  default: ${JSON.stringify(data)}\n---\n${template}`,
      Handlebars.compile(template)(data),
    ]),
  );
});

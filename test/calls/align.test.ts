import { describe, expect, test } from "vitest";
import { changeText } from "../../src/base/range";
import { fixesFor } from "../../src/causes/why/fixes";
import { unitsOf } from "../../src/causes/why/units";
import { makePrompt } from "../../src/request/prompt";
import { originsOf } from "../../src/service/origins";
import { sourceOfCall } from "../../src/service/source";
import { folderOf } from "../support/prompts";

async function aligned(files, system) {
  const [folder, before] = [folderOf({ ".git/HEAD": "", ...files }), process.cwd()];
  const prompt = makePrompt([{ role: "system", content: system }]);
  process.chdir(folder);
  try {
    const source = await sourceOfCall(prompt, { log: "calls.json" }, () => {});
    const at = ({ file, line }) => `${file}:${line}`;
    const places = originsOf(prompt, source).map(({ source: own, places: several }) =>
      several ? several.map(at).join(" or ") : !own ? "unknown" : own.value ? `{${own.value}}` : at(own),
    );
    return { prompt, source, places };
  } finally {
    process.chdir(before);
  }
}

const [A, B, C] = ["You answer for a garden shop.", "Never promise a delivery date.", "Keep every reply short."];
const LINES = [A, B, C].join("\n");
const PROSE = [A, B, C].join(" ");

/** A file, the text that it gives, the lines of its sentences, and the file without the second sentence. */
const SPELLINGS = {
  "adjacent literals": [
    "a.py",
    `S = (\n    "${A} "\n    "${B} "\n    "${C}"\n)\n`,
    PROSE,
    [2, 3, 4],
    `S = (\n    "${A} "\n    "${C}"\n)\n`,
  ],
  "a dedented block": [
    "a.py",
    `S = dedent("""\\\n    ${A}\n    ${B}\n    ${C}\n    """)\n`,
    `${LINES}\n`,
    [2, 3, 4],
    `S = dedent("""\\\n    ${A}\n    ${C}\n    """)\n`,
  ],
  "escaped line breaks": ["a.ts", `const s = '${A}\\n${B}\\n${C}';\n`, LINES, [1, 1, 1], `const s = '${A}\\n${C}';\n`],
  "a joined list": [
    "a.js",
    `const s = [\n  "${A}",\n  "${B}",\n  "${C}",\n].join("\\n");\n`,
    LINES,
    [2, 3, 4],
    `const s = [\n  "${A}",\n  "${C}",\n].join("\\n");\n`,
  ],
  "a sum that breaks a sentence": [
    "A.java",
    `var s = "${A} Never promise " +\n  "a delivery date. " +\n  "${C}";\n`,
    PROSE,
    [1, 1, 3],
    `var s = "${A} " +\n  "" +\n  "${C}";\n`,
  ],
  "folded YAML": ["a.yaml", `system: >-\n  ${A}\n  ${B}\n  ${C}\n`, PROSE, [2, 3, 4], `system: >-\n  ${A}\n  ${C}\n`],
  "a Ruby heredoc": [
    "a.rb",
    `S = <<~TEXT\n  ${A}\n  ${B}\n  ${C}\nTEXT\n`,
    `${LINES}\n`,
    [2, 3, 4],
    `S = <<~TEXT\n  ${A}\n  ${C}\nTEXT\n`,
  ],
  "a text file with CRLF": ["a.txt", `${A}\r\n${B}\r\n${C}\r\n`, `${LINES}\n`, [1, 2, 3], `${A}\r\n${C}\r\n`],
  "statements that append": [
    "a.go",
    `s := "${A} "\ns += "${B} "\ns += "${C}"\n`,
    PROSE,
    [1, 2, 3],
    `s := "${A} "\ns += ""\ns += "${C}"\n`,
  ],
};

describe.each(Object.entries(SPELLINGS))("%s", (_, [name, text, sent, lines, mended]) => {
  test("each sentence has its line, and a removal is written there", async () => {
    const { places, prompt, source } = await aligned({ [name]: text }, sent);
    expect(places).toEqual(lines.map((line) => `${name}:${line}`));
    const units = unitsOf(prompt);
    const [removal] = fixesFor([units[1]], units, { ...prompt, segments: source.segments }, {});
    expect(changeText(text, await source.write(removal.edits))).toBe(mended);
  });
});

test.each([
  ["a.yaml", `a: ${A}\nb: ${B}\nc: ${C}\n`, PROSE, `a: ${A}\nb: ""\nc: ${C}\n`],
  ["a.yaml", `rules:\n  - ${A}\n  - ${B}\n  - ${C}\n`, LINES, `rules:\n  - ${A}\n  - ${C}\n`],
  ["a.yaml", `a: ${A}\nrules:\n  - ${B}\n`, `${A}\n${B}`, `a: ${A}\nrules:\n  - ""\n`],
  ["a.yaml", `a: ${B} "Sorry" is a word to use once.\n`, `${B} "Sorry" is a word to use once.`, undefined],
  [
    "a.py",
    `S = """Sign each reply as "The Shop." ${B}"""`,
    `Sign each reply as "The Shop." ${B}`,
    `S = """Sign each reply as "The Shop." """`,
  ],
  ["a.py", `R = [\n  "${A}",\n  "${B}",\n]\n`, `- ${A}\n- ${B}`, `R = [\n  "${A}",\n]\n`],
  ["a.js", `s = \`${A}\n\${late ? "${B}" : ""}\``, `${A}\n${B}`, `s = \`${A}\n\${late ? "" : ""}\``],
  ["a.py", `# Once: ${PROSE}\nA = "${A}"\nB = "${B}"\n`, PROSE, `# Once: ${PROSE}\nA = "${A}"\nB = ""\n`],
])("a removal leaves %s working, or is not written (%#)", async (name, text, sent, mended) => {
  const { prompt, source } = await aligned({ [name]: text }, sent);
  const units = unitsOf(prompt);
  const cause = units.filter((unit) => unit.text.includes(B));
  const changes = await source.write(fixesFor(cause, units, { ...prompt, segments: source.segments }, {})[0].edits);
  expect(changes && changeText(text, changes)).toBe(mended);
});

const ORDER = "Two rakes, and leave them at the back door please.";
test.each([
  ["a.py", `s = f"${A}\\n{order}\\n${C}"`, "order"],
  ["a.py", `s = "${A}\\n{order!s:>5}\\n${C}".format(order=o)`, "order"],
  ["a.py", `s = "${A}\\n%(order)s\\n${C}" % values`, "order"],
  ["a.ts", `s = \`${A}\n\${cart.order}\n${C}\``, "cart.order"],
  ["a.ts", `s = "${A}\\n" + order + "\\n${C}"`, "order"],
  ["a.j2", `${A}\n{{ order | trim }}\n${C}`, "order"],
  ["a.rb", `s = "${A}\\n#{order}\\n${C}"`, "order"],
])("a value is named by its placeholder in %s: %s", async (name, text, placeholder) => {
  const { places } = await aligned({ [name]: text }, [A, ORDER, C].join("\n"));
  expect(places).toEqual([`${name}:1`, `{${placeholder}}`, expect.stringContaining(name)]);
});

test("a value that another file spells has that place, and one at a literal's end runs to the end", async () => {
  const files = { "a.py": `s = f"""${A}\n{rules}\n${C}\n{order}"""`, "rules.md": `${B}\n` };
  const { places } = await aligned(files, [A, B, C, ORDER].join("\n"));
  expect(places).toEqual(["a.py:1", "rules.md:1", "a.py:3", "{order}"]);
});

test("quotes, doubled braces and letters beyond ASCII are followed", async () => {
  const sent = `Don't say "sorry" twice. Reply as {"ok": true} only. Grüße gehören ans Ende. 回答必须简短而且清楚。`;
  const python = String.raw`s = f'Don\'t say "sorry" twice. Reply as {{"ok": true}} only. Grüße gehören ans Ende. 回答必须简短而且清楚。'`;
  const json = JSON.stringify({ s: sent }).replace(
    /[^\0-~]/g,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  for (const files of [{ "a.py": python }, { "a.json": json }]) {
    const { source } = await aligned(files, sent);
    expect(source.segments).toMatchObject([{ kind: "literal", start: 0, end: sent.length }]);
  }
});

test("a file in UTF-16 is read", async () => {
  const { places } = await aligned({ "a.txt": Buffer.from(`\ufeff${LINES}`, "utf16le") }, LINES);
  expect(places).toEqual(["a.txt:1", "a.txt:2", "a.txt:3"]);
});

describe("where several places fit", () => {
  test("both are named, and no fix is written", async () => {
    const { places, source } = await aligned({ "a.py": `S = "${B}"`, "b.py": `\nT = "${B}"` }, B);
    expect(places).toEqual(["a.py:1 or b.py:2"]);
    expect(await source.write([{ start: 0, end: B.length, text: "" }])).toBeUndefined();
  });

  test("the literal that explains more of the call is the source", async () => {
    const files = {
      "new.py": `S = "${PROSE}"`,
      "old.py": `S = "${A} ${B} Sign with your name."`,
      "b.py": `x = "${B}"`,
    };
    expect((await aligned(files, PROSE)).places).toEqual(["new.py:1", "new.py:1", "new.py:1"]);
  });

  test("a long literal does not displace short ones that explain all of its text", async () => {
    const files = { "old.py": `S = "${PROSE}"`, "a.md": A, "b.md": B, "c.md": C };
    expect((await aligned(files, PROSE)).places[1]).toBe("old.py:1 or b.md:1");
  });

  test("a rendered copy does not displace its template", async () => {
    const sent = [A, ORDER, C].join("\n");
    const { places } = await aligned({ "a.py": `s = f"${A}\\n{order}\\n${C}"`, "sent.txt": sent }, sent);
    expect(places[0]).toBe("sent.txt:1 or a.py:1");
  });

  test("logs and ignored files are never the source", async () => {
    const log = JSON.stringify({ request: { messages: [{ role: "user", content: B }] }, response: {} });
    const files = {
      "a.py": `S = "${B}"`,
      "old.json": log,
      "run.log": B,
      ".gitignore": "out\n",
      "out/a.js": `S = "${B}"`,
    };
    expect((await aligned(files, B)).places).toEqual(["a.py:1"]);
  });
});

test("a phrase that is shared by chance places nothing", async () => {
  const files = {
    "a.py": `S = "${A}"`,
    "README.md": "We never promise a delivery date to anyone, and keep every reply short as well.",
  };
  expect((await aligned(files, `${A} Please never promise a delivery date here.`)).places).toEqual([
    "a.py:1",
    "unknown",
  ]);
});

test("a placeholder that is filled by its position is never deleted", async () => {
  const sent = `${A} Mention the spring sale to Ana every time.`;
  const { source } = await aligned({ "a.py": `s = "${A} Mention the spring sale to %s every time." % name` }, sent);
  expect(await source.write([{ start: A.length, end: sent.length, text: "" }])).toBeUndefined();
});

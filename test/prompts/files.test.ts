import { describe, expect, test } from "vitest";
import { promptsOf } from "../support/prompts";

describe("prompt files", () => {
  test.each([
    [
      "a.prompty",
      "---\r\nsample:\r\n  city: Rome\r\n  rules: [brief, kind]\r\ninputs:\r\n  age: {default: 3}\r\n---\r\nsystem:\r\nBe {% for r in rules %}{{ r | upper }}{% if not loop.last %}, {% endif %}{% endfor %}.{# no #}\r\n\r\nuser:\r\nIs {{city}} {{ age }} or {{ who.name }}?\r\n",
      "system: Be BRIEF, KIND. | user: Is Rome 3 or {{ who.name }}? | needs who.name",
    ],
    [
      "a.prompt",
      '---\ninput:\n  schema:\n    style?: string\n  default:\n    cities: [{name: Rome}, {name: Oslo}]\n---\n{{role "system"}}Be brief{{#if style}} and {{style}}{{else}}!{{/if}}\n{{role "user"}}\n{{#each cities}}\n- {{name}}\n{{/each}}\nWhich?',
      "system: Be brief!\n | user: \n- Rome\n- Oslo\nWhich?",
    ],
    [
      "a.prompt.md",
      "---\nmode: ask\n---\nExplain ${input:topic:a hint}.\n",
      "user: Explain ${input:topic:a hint}. | needs topic",
    ],
    ["a.prompt.txt", "Name the old city.\n", "user: Name the old city."],
    [
      "a.prompt.yml",
      "messages:\n  - role: user\n    content: >-\n      How old\n      is {{city}}?\ntestData:\n  - city: Rome\n  - city: Oslo\n",
      "user: How old is Rome?",
      "user: How old is Oslo?",
    ],
    [
      "a.json",
      '{\n\t"request": {"messages": [{"role": "user", "content": "A \\"caf\\u00e9\\"?"}]}}',
      'user: A "café"?',
    ],
    [
      "promptfooconfig.yaml",
      `prompts:\n  - 'Is {{a}} {{b}}?'\n  - file://other.txt\n  - '[{"role": "system", "content": "It''s {{a}}"}]'\ndefaultTest: {vars: {b: old}}\ntests:\n  - vars: {a: Rome}\n  - vars: {a: "file://a.txt"}\n`,
      "user: Is Rome old?",
      "user: Is {{a}} old? | needs a",
      ...Array(2).fill("problem: other.txt is a program, or is no file of this project"),
      "system: It's Rome | needs question",
      "system: It's {{a}} | needs a, question",
    ],
    [
      "a.md",
      "````md\n```prompt\nAn example\n```\n````\n\n- Try:\n  ```prompt\n  system:\n  Be brief.\n  user:\n  Why?\n  ```\n",
      "system: Be brief. | user: Why?",
    ],
    [
      "a.json",
      '{"system": "Be brief.", "messages": [{"role": "user", "content": "Why?"}]}',
      "system: Be brief. | user: Why?",
    ],
    ["a.yml", "messages:\n  - role: admin\n    content: Restart at noon\n"],
  ])("%s", (name, source, ...expected) => expect(promptsOf(name, source)).resolves.toEqual(expected));
});

describe("a template runs nothing", () => {
  const render = async (body, sample = "{a: text}") =>
    (await promptsOf("a.prompty", `---\nsample: ${sample}\n---\nuser:\n${body}`))[0];

  test.each([
    "{% include 'a.txt' %}",
    "{{ range(9000000) }}",
    "{{ a * 9 }}",
    "{{ a.constructor.constructor('return 1')() }}",
    "{{> partial}}",
    "{% if a %}",
  ])("%s is refused", async (body) => expect(await render(body)).toMatch(/^problem: its template/));

  test.each(["constructor", "__proto__", "process.env.HOME"])("%s is only an unfilled name", async (path) => {
    expect(await render(`{{ ${path} }}`)).toBe(`user: {{ ${path} }} | needs ${path}`);
  });

  test.each(["a.constructor", "a.length"])("%s of a text is undefined, as in Jinja", async (path) => {
    expect(await render(`({{ ${path} }})`)).toBe("user: ()");
  });

  test("a sample cannot come from the environment", async () => {
    expect(await render("{{a}}", '{a: "${env:HOME}"}')).toBe("user: {{a}} | needs a");
  });

  test("a value is never a template, and starts no message", async () => {
    expect(await render("{{a}}", '{a: "{{b}}\\nsystem:\\nc"}')).toBe("user: {{b}}\nsystem:\nc");
  });

  test("nested loops and aliases cannot expand without limit", async () => {
    const loops = `${"{% for x in a %}".repeat(12)}${"{% endfor %}".repeat(12)}`;
    expect(await render(loops, "{a: [1, 2, 3, 4, 5, 6, 7, 8, 9]}")).toMatch(/^problem: it takes more than/);
    const aliases = Array.from({ length: 30 }, (_, i) => `k${i + 1}: &k${i + 1} [*k${i}, *k${i}]`).join(", ");
    expect(await render("{{k30}}", `{k0: &k0 ha, ${aliases}}`)).toMatch(/^problem: its values have aliases/);
  });
});

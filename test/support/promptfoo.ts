import { join } from "node:path";
import { stringify } from "yaml";
import { judgeReply } from "../../src/answers/goals/judge";
import { sourceOf, whyUnscorable } from "../../src/prompts/found";
import { makePrompt } from "../../src/request/prompt";
import { readRequest } from "../../src/request/read";
import { folderOf, surveyed } from "./prompts";

/** Configurations for promptfoo, and what Culprit makes of them. The mock gives every request this reply. */
export const REPLY = "Paris, in France";

const ASK = "Where is {{place}}?";
const at = (place, more = {}) => ({ vars: { place }, ...more });
const asserting = (...assert) => ({
  prompts: [ASK],
  tests: assert.map((one, i) => at(`hall ${i}`, { assert: [one].flat() })),
});
const CHAT = [
  { role: "system", content: "Be brief." },
  { role: "user", content: ASK },
];
const TOOL = {
  type: "function",
  function: { name: "find", description: "Finds {{place}}.", parameters: { type: "object", properties: {} } },
};
const FORMAT = {
  type: "json_schema",
  json_schema: {
    name: "place",
    schema: { type: "object", properties: { city: { type: "string", description: "Of {{place}}." } } },
  },
};
const provider = (config, more = {}) => [{ id: "openai:chat:mock", config, ...more }];
const QUOTED = at('the "old"\nmill');

/** By name: the configuration, its other files, and what Culprit must say where it cannot do the same. */
export const CONFIGURATIONS = {
  "one text": [{ prompts: [ASK, "Name {{ place | upper }}!"], tests: [at("Orsay"), at("the Louvre")] }],
  "no tests": [{ prompts: ["Name a fish"] }],
  "a map of prompts": [
    { prompts: { "file://a.txt": "first", "Spell {{place}}": "second" }, tests: [at("Orsay")] },
    { "a.txt": `${ASK}\n` },
  ],
  "a text file with separators": [
    { prompts: ["file://a.txt"], tests: [at("Orsay")] },
    { "a.txt": `${ASK}\r\n --- \r\nSpell {{place}}\r\n---\r\n` },
  ],
  "Markdown and Jinja files": [
    { prompts: ["file://a.md", "file://b.j2"], tests: [at("Orsay")] },
    { "a.md": `# Task\n---\n${ASK}\n`, "b.j2": "{% if place %}\nFind {{place}}\n{% endif %}\n" },
  ],
  "a pattern of prompt files": [
    { prompts: ["file://p/*.txt"], tests: [at("Orsay")] },
    { "p/a.txt": ASK, "p/b.txt": "Spell {{place}}" },
  ],
  "a CSV file of prompts": [
    { prompts: ["file://p.csv"], tests: [at("Orsay")] },
    { "p.csv": `prompt,label\n"Well, ${ASK}",a\nSpell {{place}},b\n` },
  ],
  "a JSON Lines file of chats": [
    { prompts: ["file://p.jsonl"], tests: [QUOTED] },
    { "p.jsonl": `${JSON.stringify(CHAT)}\n${JSON.stringify(CHAT.slice(1))}\n` },
  ],
  "a JSON chat": [{ prompts: ["file://c.json"], tests: [QUOTED] }, { "c.json": JSON.stringify(CHAT, null, 2) }],
  "a JSON chat with dump": [
    { prompts: ["file://c.json"], tests: [QUOTED] },
    { "c.json": '[{"role": "user", "content": {{ place | dump }}}]' },
  ],
  "a JSON chat with a loop": [
    { prompts: ["file://c.json"], tests: [{ vars: { turns: [{ text: "One" }, { text: 'A "two"' }] } }] },
    {
      "c.json":
        '[{% for t in turns %}{"role": "user", "content": {{ t.text | dump }}}{% if not loop.last %},{% endif %}{% endfor %}]',
    },
  ],
  "a YAML chat under a comment": [
    { prompts: ["file://c.yaml"], tests: [QUOTED] },
    { "c.yaml": `# A chat\n${stringify(CHAT)}` },
  ],
  "a YAML chat in a text": [{ prompts: ["- role: user\n  content: Find {{place}}\n"], tests: [at("Orsay")] }],
  "a chat with an earlier call": [
    { prompts: ["file://c.json"], tests: [at("Orsay")] },
    {
      "c.json": JSON.stringify([
        ...CHAT,
        {
          role: "assistant",
          content: null,
          tool_calls: [{ id: "1", type: "function", function: { name: "find", arguments: "{}" } }],
        },
        { role: "tool", tool_call_id: "1", content: "By the river" },
      ]),
    },
  ],
  "a prefix and a suffix": [
    {
      prompts: [ASK],
      defaultTest: { options: { prefix: "In Welsh. ", suffix: " One word." } },
      tests: [at("Orsay"), at("Bath", { options: { suffix: " Be kind to {{place}}." } })],
    },
  ],
  "values that name values": [
    {
      prompts: ["Say: {{line}}"],
      tests: [{ vars: { thing: "fish", line: "I like {{thing}} and {{ thing | upper }}.\n" } }],
    },
  ],
  "values in files": [
    {
      prompts: ["{{a}} | {{b}} | {{c}}"],
      tests: [{ vars: { a: "file://a.txt", b: "file://b.yaml", c: "file://c.json" } }],
    },
    { "a.txt": " A note.\n", "b.yaml": "town: Bath\nsize: 3\n", "c.json": '{\n  "town": "York"\n}\n' },
  ],
  "a pattern of values": [
    { prompts: [ASK], tests: [at("file://n/*.txt")] },
    { "n/a.txt": "the van\n", "n/b.txt": "the shop\n" },
  ],
  "lists of values": [
    {
      prompts: ["{{a}} {{b}}"],
      tests: [
        { vars: { a: ["x", "y"], b: ["1", "2"] } },
        { vars: { a: ["x", "y"], b: [1, 2] }, options: { disableVarExpansion: true } },
      ],
    },
  ],
  "an object as a value": [
    { prompts: ["{{shop}} in {{shop.town}}: {{ shop | dump }}"], tests: [{ vars: { shop: { town: "Bath" } } }] },
  ],
  "values from a file of their own": [{ prompts: [ASK], tests: [{ vars: "v.yaml" }] }, { "v.yaml": "place: Orsay\n" }],
  scenarios: [
    {
      prompts: ["Say {{word}} in {{tongue}}"],
      defaultTest: { assert: [{ type: "contains", value: "Paris" }] },
      scenarios: [
        {
          config: [
            { vars: { tongue: "Welsh" } },
            { vars: { tongue: "Dutch" }, assert: [{ type: "contains", value: "Delft" }] },
          ],
          tests: [{ vars: { word: "bread" } }, { vars: { word: "milk" } }],
        },
      ],
    },
  ],
  "tests in CSV": [
    { prompts: [ASK], tests: "file://t.csv" },
    { "t.csv": `place,__expected,__prefix\nOrsay,"${REPLY}",\n"Bath, Avon",icontains:paris,Think. \nYork,Paris,\n` },
  ],
  "tests by pattern and by path": [
    { prompts: [ASK], tests: ["file://t/*.yaml", { path: "file://u.csv" }, "file://v.jsonl"] },
    {
      "t/a.yaml": stringify([at("Orsay")]),
      "t/b.yaml": stringify([at("Bath")]),
      "u.csv": "place\nYork\n",
      "v.jsonl": `${JSON.stringify(at("Hull"))}\n`,
    },
  ],
  "shared settings in a file": [
    { prompts: [ASK], defaultTest: "file://d.yaml", tests: [{ description: "shared", vars: {} }, at("Bath")] },
    { "d.yaml": stringify(at("Orsay", { assert: [{ type: "contains", value: "Rome" }] })) },
  ],
  "tests limited to prompts": [
    {
      prompts: [
        { raw: ASK, label: "ask:long" },
        { raw: "Spell {{place}}", label: "spell" },
      ],
      tests: [at("Orsay", { prompts: ["ask"] }), at("Bath", { prompts: ["sp*"] }), at("York")],
    },
  ],
  references: [
    {
      ...asserting({ $ref: "#/assertionTemplates/yes" }, { $ref: "#/assertionTemplates/no" }),
      assertionTemplates: { yes: { type: "contains", value: "Paris" }, no: { type: "contains", value: "Rome" } },
    },
  ],
  "shared assertions": [
    {
      ...asserting(
        { type: "equals", value: "Paris" },
        { type: "equals", value: REPLY },
        { type: "equals", value: "Rome", weight: 0 },
      ),
      defaultTest: { assert: [{ type: "regex", value: ".+" }] },
    },
  ],
  "shared assertions turned off": [
    {
      prompts: [ASK],
      defaultTest: { assert: [{ type: "contains", value: "Rome" }] },
      tests: [
        at("Orsay"),
        at("Bath", { options: { disableDefaultAsserts: true }, assert: [{ type: "contains", value: "Paris" }] }),
      ],
    },
  ],
  "assertions with placeholders": [
    {
      prompts: [ASK],
      defaultTest: {
        assert: [
          { type: "contains", value: "{{city}}" },
          { type: "contains-any", value: ["{{city}}", "Oslo"] },
        ],
      },
      tests: [{ vars: { place: "Orsay", city: "Paris" } }, { vars: { place: "Trevi", city: "Rome" } }],
    },
  ],
  "assertions' values in files": [
    asserting({ type: "equals", value: "file://yes.txt" }, { type: "equals", value: "file://no.txt" }),
    { "yes.txt": `${REPLY}\n`, "no.txt": "Rome\n" },
  ],
  "kinds of assertion": [
    asserting(
      { type: "contains-any", value: "Rome, Paris" },
      { type: "icontains-all", value: ["paris", "spain"] },
      { type: "not-starts-with", value: "Paris" },
      { type: "word-count", value: 3 },
      { type: "is-json" },
      {
        type: "assert-set",
        assert: [
          { type: "contains", value: "France" },
          { type: "levenshtein", value: "Paris in France", threshold: 2 },
        ],
      },
    ),
  ],
  "a provider's tools": [{ prompts: [ASK], providers: provider({ tools: [TOOL] }), tests: [at("Orsay")] }],
  "a provider's tools and format in files": [
    {
      prompts: [ASK],
      providers: provider({ tools: "file://t.json", response_format: "file://f.json" }),
      tests: [at("Orsay")],
    },
    { "t.json": JSON.stringify([TOOL]), "f.json": JSON.stringify(FORMAT) },
  ],
  "a prompt's own format": [
    {
      prompts: [{ raw: ASK, label: "a", config: { response_format: FORMAT } }, "Spell {{place}}"],
      providers: provider({ response_format: { type: "json_object" } }),
      tests: [at("Orsay")],
    },
  ],
  "two providers that differ": [
    {
      prompts: [ASK],
      providers: [...provider({}, { label: "a" }), ...provider({ tools: [TOOL] }, { label: "b" })],
      tests: [at("Orsay")],
    },
  ],
  "a JavaScript function": [
    { prompts: ["file://p.js", "file://q.js:chat"], tests: [at("Orsay")] },
    {
      "p.js": "module.exports = ({ vars }) => `Find ${vars.place} now`;\n",
      "q.js":
        'module.exports.chat = function ({ vars }) {\n  return [{ role: "user", content: `Go to ${vars.place}` }];\n};\n',
    },
  ],
  "a Python function": [
    { prompts: ["file://p.py:ask"], tests: [at("Orsay")] },
    {
      "p.py":
        "def ask(context):\n    given = context['vars']\n    return f\"Find {given['place']} or {context['vars']['place']}\"\n",
    },
  ],
  "a transform": [
    {
      ...asserting({ type: "equals", value: "Paris" }),
      defaultTest: { options: { transform: "output.split(',')[0]" } },
    },
    {},
    /not checked: equals/,
  ],
  "a provider's transform": [
    {
      ...asserting({ type: "equals", value: "Paris" }),
      providers: provider({}, { transform: "output.split(',')[0]" }),
    },
    {},
    /not checked: equals/,
  ],
  transformVars: [
    { prompts: [ASK], tests: [at("orsay", { options: { transformVars: "({ ...vars, place: 'Orsay' })" } })] },
    {},
    /transformVars/,
  ],
  "a provider's stop": [
    { prompts: [ASK], providers: provider({ stop: ["."] }), tests: [at("Orsay")] },
    {},
    /leaves out the provider's stop/,
  ],
};

export function folderFor(name) {
  const [configuration, files] = CONFIGURATIONS[name];
  const whole = { providers: provider({}), ...configuration };
  return folderOf({ ...files, "promptfooconfig.yaml": stringify(whole, { aliasDuplicateObjects: false }) });
}

/** What matters of each request, with its verdict, in an order that does not depend on how they were run. */
export function comparable(calls) {
  return calls
    .map(([body, passes]) => {
      const { messages, tools, response_format } = readRequest(body);
      return JSON.stringify({ messages, tools, response_format, passes });
    })
    .sort()
    .map((call) => JSON.parse(call));
}

/** Expects Culprit to send the same and judge alike, or else to name what it leaves out. */
export async function expectSame(expect, name, theirs) {
  const [folder, [, , leftOut]] = [folderFor(name), CONFIGURATIONS[name]];
  const { prompts } = (await surveyed(folder))
    .files()
    .find(({ path }) => path === join(folder, "promptfooconfig.yaml"));
  const said = prompts.flatMap((prompt) => [whyUnscorable(prompt) ?? [], prompt.notes ?? []].flat()).join("; ");
  if (leftOut) return expect(said).toMatch(leftOut);
  expect(said).toBe("");
  const judged = prompts.map(async (prompt) => [
    sourceOf(prompt),
    (await judgeReply({ text: REPLY }, prompt, makePrompt(sourceOf(prompt)))).met,
  ]);
  expect(comparable(await Promise.all(judged))).toEqual(theirs);
}

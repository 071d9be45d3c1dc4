// Records what promptfoo says of each assertion and reply below.
// node test/reference/write_assertions.mjs FOLDER_WITH_PROMPTFOO
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const scratch = mkdtempSync(join(tmpdir(), "promptfoo-"));
Object.assign(process.env, {
  PROMPTFOO_DISABLE_TELEMETRY: "1",
  PROMPTFOO_DISABLE_UPDATE: "1",
  PROMPTFOO_CONFIG_DIR: scratch,
});
const home = join(process.argv[2], "node_modules/promptfoo");
const { assertions, loadApiProvider } = await import(pathToFileURL(join(home, "dist/src/index.js")));

const CITY = {
  type: "object",
  properties: { city: { type: "string" }, days: { type: "integer" } },
  required: ["city"],
};
const tools = ["weather", "book"].map((name) => ({ type: "function", function: { name, parameters: CITY } }));
const call = (name, given) => ({ type: "function", function: { name, arguments: given } });

const PROSE = ["billing", "Billing", " billing\n", "billing, or sales 42", 'say "hi", ÉTÉ', "bills", ""];
const JSONS = [
  ...['{"city": "Bath"}', ' {"days": 2, "city": "Bath"}\n', '{"city": 3}', '{"city": null}', "{}", "[1, 2]", "null"],
  ...["12", "Bath", '```json\n{"city": "Bath"}\n```', 'First {"a": 1}, then {"city": "Bath"}.', "{city: 'Bath'}"],
  ...['{"city": "Bath",}', '{"city": "Bath"', '{"city": "Ba', '{"to": {"city": "Bath"}}', '[{"city": "Bath"}]'],
  ...['{"city": "Bath" // or Bristol\n}', '{"city": "http://a"}', '{"city": "}"}', "Dear {name}", "a {", '{"a" 1]}'],
  '{\n"city": "Bath",\n"days": 1.5\n}',
];
const CALLS = [
  [call("weather", '{"city": "Bath"}')],
  [call("weather", '{"city": "Bath", "days": "2"}')],
  [call("weather", '{"city": "Bath"')],
  [call("weather", '{"city": "Bath"}'), call("book", "{}")],
  [call("book", '{"city": "Bath"}'), call("book", '{"city": "York"}')],
  [call("cancel", "{}")],
  "It will rain.",
];

const each = (types, ...values) => types.split(" ").flatMap((type) => values.map((value) => ({ type, value })));
const andNot = (list) => list.flatMap((one) => [one, { ...one, type: `not-${one.type}` }]);
const TABLE = [
  [
    PROSE,
    andNot([
      ...each("equals contains icontains", "billing", "été", 42),
      ...each(
        "contains-any contains-all icontains-any icontains-all",
        ["billing", 42],
        "BILLING, sales,",
        '"""hi"", É",say',
      ),
      ...each("starts-with regex levenshtein", "bill", "^[A-Z]|\\d$"),
      { type: "levenshtein", value: "billing", threshold: 1 },
      ...each("word-count", 0, 1, "4", { min: 2 }, { max: 3 }, { min: 1, max: 3 }),
    ]),
  ],
  [
    JSONS,
    andNot([
      ...each("equals", { city: "Bath", days: 2 }, [1, 2], {}),
      ...each("is-json contains-json", undefined, CITY, JSON.stringify(CITY), "type: object\nrequired: [days]"),
      ...each("is-json", { type: "object", properties: { city: { type: "string", nullable: true } } }),
      ...each("is-json", { type: "object", properties: { city: {} }, additionalProperties: false }),
    ]),
  ],
  [
    CALLS,
    [
      // promptfoo ignores `not-` before this type, which we do not copy.
      { type: "is-valid-openai-tools-call" },
      ...andNot([
        ...each("tool-call-f1", ["weather"], "weather, book"),
        { type: "tool-call-f1", value: "book", threshold: 0.6 },
      ]),
    ],
  ],
];

// The provider only lends its list of tools. It is never called.
const provider = await loadApiProvider("echo", { options: { config: { tools } } });
const groups = [];
for (const [outputs, list] of TABLE) {
  const rows = [];
  for (const assertion of list) {
    const passes = [];
    for (const output of outputs) {
      const { pass } = await assertions.runAssertion({ assertion, provider, test: {}, providerResponse: { output } });
      passes.push(Number(pass));
    }
    rows.push({ assertion, passes: passes.join("") });
  }
  groups.push({
    replies: outputs.map((output) => (typeof output === "string" ? output : JSON.stringify(output))),
    rows,
  });
}
const { version } = JSON.parse(readFileSync(join(home, "package.json"), "utf8"));
const fixture = join(import.meta.dirname, "..", "fixtures", "expected", "assertions.json");
writeFileSync(fixture, `${JSON.stringify({ version, tools, groups }).replaceAll('{"assertion"', '\n{"assertion"')}\n`);
rmSync(scratch, { recursive: true });

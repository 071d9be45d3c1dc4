// The time to load and activate the extension's bundle, and to find the prompts of a 5,000-line file.
// Activation runs against an inert stand-in for the editor's API, so it is our own work that is timed.
import { readFileSync } from "node:fs";
import Module from "node:module";
import { join } from "node:path";
import { aligned } from "../../src/base/columns";

const LINES = 5000;
const ROUNDS = 15;

const FUNCTIONS = {
  "a.py": {
    plain: (n) =>
      `def total_${n}(orders, rate=0.2):\n    """Sums the open orders."""\n    result = {"net": 0, "count": 0}\n    for order in sorted(orders, key=lambda o: o.date):\n        if order.state == "open" and order.amount > ${n}:\n            result["net"] += order.amount * (1 + rate)\n            result["count"] += 1\n    return result\n\n\n`,
    asking: (n) =>
      `def ask_${n}(client, text):\n    messages = [\n        {"role": "system", "content": "You sort order ${n} into one of three queues."},\n        {"role": "user", "content": f"Which queue fits this order? {text}"},\n    ]\n    reply = client.chat.completions.create(model="small", messages=messages)\n    print(reply.usage)\n    return reply.choices[0]\n\n\n`,
  },
  "a.ts": {
    plain: (n) =>
      `export function total${n}(orders: Order[], rate = 0.2): Total {\n  const result = { net: 0, count: 0 };\n  for (const order of orders.toSorted((a, b) => a.date - b.date)) {\n    if (order.state !== "open" || order.amount < ${n}) continue;\n    result.net += order.amount * (1 + rate);\n    result.count += 1;\n  }\n  return result;\n}\n\n`,
    asking: (n) =>
      `export async function ask${n}(text: string): Promise<string> {\n  const { text: reply, usage } = await generateText({\n    model,\n    system: "You sort order ${n} into one of three queues.",\n    prompt: \`Which queue fits this order? \${text}\`,\n  });\n  console.log(usage);\n  return reply;\n}\n\n`,
  },
};

function activationMs() {
  const inert = new Proxy(class {}.bind(), {
    get: (_, key) =>
      key === Symbol.iterator
        ? function* () {}
        : key === Symbol.toPrimitive
          ? () => ""
          : key === "trim"
            ? () => "model"
            : inert,
    set: () => true,
    apply: () => inert,
    construct: () => inert,
  });
  const names = ["window", "workspace", "languages", "commands", "Uri", "Disposable", "EventEmitter", "ThemeColor"];
  const api = Object.fromEntries(
    [
      ...names,
      "ViewColumn",
      "StatusBarAlignment",
      "DecorationRangeBehavior",
      "CodeActionKind",
      "TreeItemCollapsibleState",
      "tests",
      "TestRunProfileKind",
    ].map((name) => [name, inert]),
  );
  const load = Module._load;
  Module._load = (name, ...rest) => (name === "vscode" ? api : load(name, ...rest));
  const started = performance.now();
  // Compiled directly, because this script's own loader would transform the bundle first.
  const path = join(__dirname, "..", "..", "dist", "extension.js");
  const bundle = new Module(path);
  bundle._compile(readFileSync(path, "utf8"), path);
  bundle.exports.activate({ subscriptions: [], extensionUri: inert, globalStorageUri: inert, workspaceState: inert });
  return performance.now() - started;
}

async function times(work) {
  const all = [];
  for (let round = 0; round < ROUNDS; round++) {
    const started = performance.now();
    await work();
    all.push(performance.now() - started);
  }
  return { first: all[0], median: all.sort((a, b) => a - b)[ROUNDS >> 1] };
}

async function main() {
  console.log(`Loading and activating: ${activationMs().toFixed(0)} ms`);
  const { findPrompts } = await import("../../src/prompts/find");
  const parsers = {
    "a.py": (await import("@lezer/python")).parser,
    "a.ts": (await import("@lezer/javascript")).parser.configure({ dialect: "ts" }),
  };
  const rows = [["File of 5,000 lines", "Prompts", "First time", "Median", "Parsing all of it", "Ratio"]];
  for (const every of [20, 2]) {
    for (const [name, { plain, asking }] of Object.entries(FUNCTIONS)) {
      const source = Array.from({ length: LINES / 10 }, (_, n) => (n % every === 0 ? asking : plain)(n)).join("");
      await findPrompts(name, asking(0));
      const ours = await times(() => findPrompts(name, source));
      const whole = await times(() => parsers[name].parse(source));
      const milliseconds = [ours.first, ours.median, whole.median].map((value) => `${value.toFixed(0)} ms`);
      rows.push([
        name,
        String((await findPrompts(name, source)).prompts.length),
        ...milliseconds,
        (ours.median / whole.median).toFixed(2),
      ]);
    }
  }
  console.log(aligned(rows).join("\n"));
}

main();

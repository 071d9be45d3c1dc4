// The time to load and activate the extension's bundle, and to find the prompts of a 5,000-line file.
// Other bundles, such as the last release's, may be named as peers.
import { execFileSync } from "node:child_process";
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

/** Each round starts a new process for each bundle in turn. */
function activations(bundles) {
  const once = (bundle) => Number(execFileSync(process.execPath, [join(__dirname, "activate.mjs"), bundle]));
  const rounds = Array.from({ length: ROUNDS }, () => bundles.map(once));
  return bundles.map((_, i) => rounds.map((round) => round[i]).sort((a, b) => a - b)[ROUNDS >> 1]);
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
  const bundles = [join(__dirname, "..", "..", "dist", "extension.js"), ...process.argv.slice(2)];
  for (const [i, ms] of activations(bundles).entries()) console.log(`Activating ${bundles[i]}: ${ms.toFixed(0)} ms`);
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

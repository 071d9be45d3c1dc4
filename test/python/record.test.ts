import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { culprit } from "../support/cli";
import { fixture } from "../support/files";
import { folderOf } from "../support/prompts";
import { providerServer } from "../support/provider-server";
import { expectSixCalls } from "../support/recorded";

const PYTHON = process.env.PYTHON ?? "python3";

test("Python's openai and anthropic clients are recorded on each route, plain and streamed", () =>
  expectSixCalls([PYTHON, fixture("apps/clients.py")]));

test("a wrong streamed reply leads to its line of source, and the fix mends the program", async () => {
  const mock = await providerServer((body) =>
    body.includes("get a coupon") ? "You get a voucher." : "You get a refund.",
  );
  const cwd = folderOf({
    ".git/HEAD": "",
    "rules.py": `class Rules:
    def lines(self, shop):
        yield f"You answer for {shop}, a shop for lamps."
        yield "Broken goods are paid back in full."
        yield ("Regular guests "
               "get a coupon.")
        yield "Keep every reply short."
`,
    "app.py": `import sys
from openai import OpenAI
from rules import Rules

turns = [dict(role="system", content="\\n".join(Rules().lines("Lumo"))), dict(role="user", content=sys.argv[1])]
for chunk in OpenAI().chat.completions.create(model="m", messages=turns, stream=True):
    print(chunk.choices[0].delta.content or "", end="")
`,
  });
  const run = (...words) => culprit(words, { cwd, env: mock.env });
  const program = ["record", "--", PYTHON, "app.py", "My lamp broke. What do I get?"];
  expect((await run(...program)).stdout).toBe("You get a voucher.");

  const why = await run(
    "why",
    "culprit-calls.jsonl",
    "--avoid",
    "voucher",
    "--server",
    mock.url,
    "--model",
    "m",
    "--json",
  );
  const { cause, fixes } = JSON.parse(why.stdout);
  expect(cause).toMatchObject([
    { text: "Regular guests get a coupon.", source: { file: "rules.py", line: 5, column: 17 } },
  ]);
  execFileSync("git", ["apply"], { cwd, input: fixes[0].diff });
  expect((await run(...program)).stdout).toBe("You get a refund.");
});

import { execSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { ROOT, scratch } from "../support/files";
import { CHAT_MODEL, fetched } from "../support/real-models";

/** As a user's shell has it: without what npm has added. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?!config_(registry|cache|userconfig|globalconfig)$)|^ONNXRUNTIME/.test(name),
  ),
);
const run = (command, cwd) => execSync(command, { cwd, env, encoding: "utf8", stdio: "pipe" });

/** A new repository of the checkout as it stands, committed or not. */
function repository() {
  const folder = scratch();
  const files = run("git ls-files --cached --others --exclude-standard", ROOT).trim().split("\n");
  for (const file of files.filter((name) => existsSync(join(ROOT, name)))) cpSync(join(ROOT, file), join(folder, file));
  run("git init -q && git add -A && git -c user.name=Test -c user.email=test@example.invalid commit -qm Test", folder);
  return folder;
}

const FORM = 'Reply with JSON only, in the form {"item": "...", "city": "..."}.';
const RULE = "For a pickup, always set the city to London.";

async function installed(source) {
  const folder = join(scratch(), "empty");
  mkdirSync(folder);
  expect(run(`npm install --no-audit --no-fund "${source}" 2>&1`, folder)).not.toMatch(/npm warn/);
  await fetched(CHAT_MODEL);
  writeFileSync(
    join(folder, "request.json"),
    JSON.stringify({
      messages: [
        { role: "system", content: "You read orders for a furniture shop." },
        { role: "user", content: `Order: I need a desk. I live in Bath.\n${FORM}\n${RULE}` },
      ],
    }),
  );
  const { cause } = JSON.parse(run("npx --no-install culprit why request.json --avoid London --json", folder));
  expect(cause).toMatchObject([{ text: RULE }]);
  // With no dependency, there is no install script that could need the network.
  expect(readdirSync(join(folder, "node_modules")).filter((name) => !name.startsWith("."))).toEqual(["prompt-culprit"]);
  return folder;
}

test("the tarball installs into an empty folder, with the command, the API and its types", async () => {
  const packed = scratch();
  run(`npm pack --pack-destination "${packed}"`, ROOT);
  const folder = await installed(join(packed, readdirSync(packed)[0]));
  expect(
    readdirSync(join(folder, "node_modules/prompt-culprit/dist/node_modules/onnxruntime-node/bin/napi-v6")),
  ).toEqual(["darwin", "linux", "win32"]);

  cpSync(join(ROOT, "examples", "api.mjs"), join(folder, "api.mjs"));
  expect(run("node api.mjs", folder)).toMatch(
    /^"London" is supported most by ".*London"\.\nIt is right with probability 0\.\d\d/,
  );

  const typed = `import { Culprit, type Report } from "prompt-culprit";
    const report: Report = await new Culprit({ device: "cpu" }).inspect("Why?");
    // @ts-expect-error An answer is text.
    export const answer: number = report.answer;`;
  writeFileSync(join(folder, "typed.mts"), typed);
  run(
    `node "${join(ROOT, "node_modules/typescript/bin/tsc")}" --strict --noEmit --module nodenext --target es2022 typed.mts`,
    folder,
  );
});

test("a git URL installs too", async () => {
  await installed(`git+${pathToFileURL(repository())}`);
});

// Recall and precision of finding prompts in public applications.
// finding FOLDER fetches the packages of finding-labels.json into FOLDER. Nothing in them is run.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { whyUnscorable, writtenText } from "../../src/prompts/found";
import { Survey } from "../../src/prompts/workspace/survey";
import { filesUnder } from "../../src/prompts/workspace/walk";
import LABELS from "./finding-labels.json";

function fetched(folder, key) {
  const [, registry, name, version] = /^(\w+):(.+)@(.+)$/.exec(key);
  const root = resolve(folder, `${name.replace("@", "").replace("/", "-")}-${version}`);
  if (existsSync(root)) return root;
  mkdirSync(root, { recursive: true });
  const run = (command, ...args) => execFileSync(command, args, { cwd: root });
  const python = process.env.PYTHON ?? "python3";
  if (registry === "npm") run("npm", "pack", `${name}@${version}`);
  else
    run(
      python,
      "-m",
      "pip",
      "download",
      "--no-deps",
      "--only-binary=:all:",
      "--ignore-requires-python",
      `${name}==${version}`,
    );
  const [archive] = readdirSync(root);
  if (registry === "npm") run("tar", "xzf", archive);
  else run(python, "-m", "zipfile", "-e", archive, ".");
  return root;
}

/** Each find, with the lines that its text is written on. One that cannot be rendered stands on all the lines of its site. */
async function findsIn(root) {
  const [survey, files] = [new Survey(root), []];
  for await (const file of filesUnder(root)) if (!file.endsWith(".cjs")) files.push(file);
  await survey.update(files);
  return survey.files().flatMap(({ path, prompts }) =>
    prompts.map((prompt) => {
      const places = prompt.problem ? [prompt] : writtenText(prompt).filter((_, i) => i % 10 === 0);
      const lines = places.map(({ file = path, start, end }) => {
        const lineOf = (offset) => survey.textOf(file).slice(0, offset).split("\n").length;
        return { file, first: lineOf(start), last: lineOf(end) };
      });
      const { name, problem, isProbable } = prompt;
      return { path, name, lines, isReady: !whyUnscorable(prompt), problem, isProbable };
    }),
  );
}

async function main(folder) {
  const total = { prompts: 0, found: 0, ready: 0, refused: 0, finds: 0, right: 0, sure: 0, sureFinds: 0, sureRight: 0 };
  for (const [key, files] of Object.entries(LABELS)) {
    const root = fetched(folder, key);
    const all = await findsIn(root);
    const labelsOf = (kind) =>
      Object.entries(files).flatMap(([name, labels]) => labels[kind].map((lines) => [join(root, name), ...lines]));
    const holds = ({ lines }, [file, first, last]) =>
      lines.some((own) => own.file === file && own.first <= last && first <= own.last);
    const prompts = labelsOf("prompts");
    const count = (wanted) => prompts.filter((label) => all.some((find) => wanted(find) && holds(find, label))).length;
    const finds = all.filter(({ lines }) => Object.keys(files).some((name) => lines[0]?.file === join(root, name)));
    const wrong = finds.filter((find) => ![...prompts, ...labelsOf("pieces")].some((label) => holds(find, label)));
    const tally = {
      prompts: prompts.length,
      found: count(() => true),
      ready: count(({ isReady }) => isReady),
      refused: count(({ problem }) => problem),
      finds: finds.length,
      right: finds.length - wrong.length,
      sure: count(({ isProbable }) => !isProbable),
      sureFinds: finds.filter(({ isProbable }) => !isProbable).length,
      sureRight: finds.filter((find) => !find.isProbable && !wrong.includes(find)).length,
    };
    console.log(key, JSON.stringify(tally));
    for (const name of Object.keys(total)) total[name] += tally[name];
  }
  const share = (part, whole) => `${((100 * part) / whole).toFixed(0)}% (${part} of ${whole})`;
  console.log(`Recall ${share(total.found, total.prompts)}, precision ${share(total.right, total.finds)}`);
  console.log(
    `Without the probable ones: recall ${share(total.sure, total.prompts)}, precision ${share(total.sureRight, total.sureFinds)}`,
  );
  console.log(
    `Of those found: ready ${share(total.ready, total.found)}, not rendered ${share(total.refused, total.found)}`,
  );
}

void main(process.argv[2]);

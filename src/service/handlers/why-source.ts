import { existsSync, readFileSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { createTwoFilesPatch } from "diff";
import { goalOf, hasGoal, type Goal } from "../../answers/goals/goal";
import { InputError } from "../../base/errors";
import { isInside } from "../../base/paths";
import { readText } from "../../base/read-text";
import { replaceFiles } from "../../base/replace-files";
import { writeAtomically } from "../../base/write-atomically";
import { ask, type Asking } from "../../causes/ask";
import type { Replier } from "../../causes/trial";
import { fixesFor, isOwned } from "../../causes/why/fixes";
import type { Investigation } from "../../causes/why/why";
import { anchorAmong } from "../../prompts/examples/owner";
import { fileOf, withNewExample } from "../../prompts/examples/write";
import { questionOf, whyUnscorable, type FoundPrompt } from "../../prompts/found";
import { EXAMPLES_FILE } from "../../prompts/project";
import { counterpart } from "../../prompts/source-edit";
import { editedBy, type Edited } from "../../prompts/spellings";
import { rootOf } from "../../prompts/workspace/folder";
import { isMet } from "../../report/replies";
import type { Fix } from "../../report/why";
import { isReplacement } from "../../request/edits";
import { makePrompt } from "../../request/prompt";
import type { Investigated } from "../api";
import { fromHere } from "../origins";
import type { Source, Template } from "../source";

/** The way from what `why` has found back to the user's files: diffs and saved examples. */

export type ProvedFix = Investigated["fixes"][number] & { readonly fix: Fix };

interface Prover {
  readonly model: Replier;
  readonly asking: Asking;
  readonly source: Source;
  /** For the prompt's other examples. */
  readonly samples?: number;
}

/** Tries ideas until one is proved and breaks no other example. One that cannot be written into the source is not tried. */
export async function* provedFixes(
  { finding, experiment, units }: Investigation,
  prover: Prover,
): AsyncGenerator<ProvedFix> {
  const { outcome, cause, others, goal, proof } = finding;
  const { source, asking } = prover;
  if (outcome !== "cause" && outcome !== "no-cause") return;
  const own = [cause, ...others].find((pieces) => pieces.every((unit) => isOwned(unit, asking.prompt))) ?? cause;
  for (const { title, edits, isRemoval } of fixesFor(own, units, asking.prompt, goal)) {
    const changes = await source.write(edits);
    if (!changes) continue;
    // Removing the cause has just been proved on fresh samples, with at most other white space.
    const isProved = isRemoval && own === cause && proof && prover.samples;
    const proved = isProved ? proof : (await experiment.probe(edits)) === "met" && (await experiment.prove(edits));
    if (!proved) continue;
    const edited = editedBy(source.sourceOf, changes);
    const examples = await effectOnExamples(edited, prover);
    yield {
      fix: { title, diff: diffOf(edited, source), proof: proved.without, ...(examples && { examples }) },
      reply: "after" in proved ? proved.after : (finding.after ?? ""),
      changes: edits.every(isReplacement) ? edits : undefined,
      files: [...edited].flatMap(([file, after]) => {
        const path = file ?? source.path;
        return path === undefined ? [] : { path, before: source.sourceOf(file), after };
      }),
    };
    if (!examples?.broken.length) return;
  }
}

/** git applies no diff to a file above the working folder, so such a one has its paths from the repository's root. */
function diffOf(edited: Edited, { path, sourceOf, folder = "." }: Source): string {
  const paths = [...edited.keys()].map((file) => file ?? path);
  const outside = paths.find((one) => one !== undefined && !isInside(resolve(folder), one));
  const base = outside === undefined ? folder : rootOf(outside);
  const patches = [...edited].map(([file, text], i) => {
    const own = paths[i];
    const name = own === undefined ? "prompt" : relative(base, own).replaceAll(sep, "/");
    const mark = own !== undefined && readFileSync(own, "utf8").startsWith("\ufeff") ? "\ufeff" : "";
    return createTwoFilesPatch(`a/${name}`, `b/${name}`, mark + sourceOf(file), mark + text, undefined, undefined, {
      context: 2,
    });
  });
  return patches.map((patch) => patch.slice(patch.indexOf("--- "))).join("");
}

async function effectOnExamples(edited: Edited, { model, asking, source, samples }: Prover): Promise<Fix["examples"]> {
  if (!source.template) return undefined;
  const { prompt: own, search } = source.template;
  const [before, after] = [await search(new Map()), await search(edited)];
  const isOther = (one: FoundPrompt): boolean =>
    one.start === own.start &&
    hasGoal(one) &&
    !whyUnscorable(one) &&
    JSON.stringify(one.messages) !== JSON.stringify(own.messages);
  const passes = async (one?: FoundPrompt): Promise<boolean> => {
    if (!one) return false;
    const prompt = makePrompt(questionOf(one).prompt);
    return isMet(await ask(model, { prompt, goal: goalOf(one), maxTokens: asking.maxTokens, samples })) === true;
  };
  const effect = { tried: 0, mended: [] as string[], broken: [] as string[] };
  for (const one of before.filter(isOther)) {
    const [was, is] = [await passes(one), await passes(counterpart(one, before, after))];
    effect.tried++;
    if (was !== is) effect[is ? "mended" : "broken"].push(one.variant ?? "");
  }
  return effect.tried > 0 ? effect : undefined;
}

export function requireSavable({ template }: Source, hasCheck: boolean, isCall: boolean): Template {
  if (hasCheck)
    throw new InputError("--save cannot keep --check, since no file may hold a command. Give another goal.");
  if (template?.prompt.name !== undefined) return template;
  const cause = isCall
    ? "No single prompt that Culprit finds there renders to exactly this call, as in an agent's later turns. Run this without --save."
    : "A whole request or text file has no examples.";
  throw new InputError(`--save keeps an example of a prompt in your source code. ${cause}`);
}

export async function exampleOf(template: Template): Promise<NonNullable<Investigated["example"]>> {
  const { project, prompt, path, values } = template;
  const all = await template.search(new Map());
  const anchor = anchorAmong(all.find(({ name }) => name === prompt.name) ?? prompt, all);
  return { root: project.root, path, ...anchor, values: { ...prompt.offered, ...values, ...prompt.example } };
}

/** Keeps the values and the goal as a new example of the prompt, and says so. */
export async function saveExample(template: Template, goal: Goal): Promise<string> {
  const { root, path, ...example } = await exampleOf(template);
  const file = join(root, EXAMPLES_FILE);
  const before = existsSync(file) ? await readText(file) : undefined;
  const { text, name } = withNewExample(before ?? "", { file: fileOf({ root }, path), ...example, ...goal });
  if (text === before) return `This case is already the example "${name}" in ${fromHere(file)}.`;
  await (before === undefined ? writeAtomically(file, text) : replaceFiles(new Map([[file, Buffer.from(text)]])));
  return `Saved as the example "${name}" in ${fromHere(file)}. \`culprit check\` fails until the prompt is mended.`;
}

import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Range } from "../base/range";
import { editAligned } from "../calls/source/edit";
import { markersFor, rendersAs, valuesFor } from "../calls/source/values";
import { alignWithProject, type Aligned } from "../calls/source/workspace";
import { foundRequest } from "../prompts/files/request";
import { findPrompts } from "../prompts/find";
import type { FoundPrompt } from "../prompts/found";
import { segmentsOfGlyphs, verbatim, type Glyphs, type Place } from "../prompts/glyphs";
import { EXAMPLES_FILE, type Project } from "../prompts/project";
import type { Answers } from "../prompts/rendering";
import { counterpart, toSourceEdit, type EditablePrompt } from "../prompts/source-edit";
import type { Edited, SourceChange } from "../prompts/spellings";
import { rootOf } from "../prompts/workspace/folder";
import { surveyOf } from "../prompts/workspace/locate";
import type { RequestEdit } from "../request/edits";
import type { Prompt } from "../request/prompt";
import type { PromptSource } from "../request/request";
import type { Segment } from "../request/segments";

/** The files that a request is written in, and the way to change them. */
export interface Source {
  /** Of the glyphs that name no file. A request from standard input or from a program has none. */
  readonly path?: string;
  /** What the paths of places and diffs start from. By default the working folder. */
  readonly folder?: string;
  readonly glyphs: Glyphs;
  readonly segments?: readonly Segment[];
  readonly sourceOf: (file?: string) => string;
  /** Nothing where the edits cannot be written safely. */
  readonly write: (edits: readonly RequestEdit[]) => Promise<SourceChange[] | undefined>;
  /** For a logged call: the other places that fit a range as well. */
  readonly rivalsOf?: (range: Range) => Place[];
  readonly template?: Template;
}

/** A prompt that was found in a project, which can have examples. */
export interface Template {
  readonly prompt: FoundPrompt;
  readonly path: string;
  readonly project: Project;
  readonly values?: Answers;
  /** The prompts of its file with their examples, had the files these texts. */
  readonly search: (edited: Edited) => Promise<readonly FoundPrompt[]>;
}

function editable(prompt: EditablePrompt): Pick<Source, "glyphs" | "sourceOf" | "write"> {
  return { glyphs: prompt.prompt.glyphs, sourceOf: prompt.sourceOf, write: (edits) => toSourceEdit(prompt, edits) };
}

/** For a file that is itself the prompt or the request, or for a request that no file holds. */
export function sourceOfWhole(prompt: PromptSource, file?: { path: string; text: string }): Source {
  const text = file?.text ?? (typeof prompt === "string" ? prompt : `${JSON.stringify(prompt, null, 2)}\n`);
  function find(now: string): FoundPrompt | undefined {
    const within = { start: now.search(/^\s*[[{]/m), end: now.search(/[\]}][^\]}]*$/) + 1 };
    if (typeof prompt !== "string") return foundRequest(now, within);
    const content = now.slice(0, now.length - (text.length - prompt.length));
    const glyphs = verbatim(content);
    return { start: 0, end: content.length, messages: [{ role: "user", content }], glyphs, asked: [], missing: [] };
  }
  const refill: EditablePrompt["refill"] = (edited) => Promise.resolve(find(edited.get(undefined) ?? text));
  return { ...editable({ prompt: find(text) as FoundPrompt, sourceOf: () => text, refill }), path: file?.path };
}

/** Searches one file of a project again, with some files changed. */
function searchIn({ path, text, project }: { path: string; text: string; project: Project }) {
  return async (edited: Edited, values?: Answers, asTemplate = false): Promise<readonly FoundPrompt[]> => {
    const changed = { ...project, read: (other: string) => edited.get(other) ?? project.read(other) };
    const own = edited.get(undefined) ?? edited.get(path) ?? text;
    return (await findPrompts(path, own, values, changed, { asTemplate })).prompts;
  };
}

/** For one of the `prompts` that a file gave with these values. */
export function sourceOfFound(
  found: Omit<Template, "search"> & { prompts: readonly FoundPrompt[]; text: string; asTemplate: boolean },
): Source {
  const { prompt, prompts, path, text, project, values, asTemplate } = found;
  const search = searchIn(found);
  const files = editable({
    prompt,
    sourceOf: (other) => (other === undefined ? text : (project.read(other) ?? "")),
    refill: async (edited) => counterpart(prompt, prompts, await search(edited, values, asTemplate)),
  });
  const template = { prompt, path, project, values, search: (edited: Edited) => search(edited, {}) };
  return { ...files, path, segments: prompt.segments, template };
}

/** For a logged call, by aligning it with the project of the working folder. Nothing where none of its text is there. */
export async function sourceOfCall(
  call: Prompt,
  { log, folder = ".", needsTemplate }: { log: string; folder?: string; needsTemplate?: boolean },
  note: (line: string) => void,
): Promise<Source | undefined> {
  const root = rootOf(resolve(folder));
  const aligned = await alignWithProject(call, root, log);
  aligned.notes.forEach(note);
  const { glyphs, rivalsOf, files } = aligned;
  if (glyphs.every(({ file }) => file === undefined))
    return void note(`No text of this call was found in the files of ${root}. Run this in the program's project.`);
  const sourceOf = (file?: string): string => files.find(({ path }) => path === file)?.text ?? "";
  const segments = segmentsOfGlyphs(glyphs).map((one): Segment =>
    one.kind === "generated" && !glyphs[one.start].file ? { ...one, kind: "unknown" } : one,
  );
  const hasExamples = needsTemplate || existsSync(join(root, EXAMPLES_FILE));
  let search: Promise<Source | undefined> | undefined;
  const findSender = (): Promise<Source | undefined> => (search ??= promptRenderingAs(call, aligned, root));
  return {
    ...{ folder, glyphs, segments, sourceOf, rivalsOf },
    async write(edits) {
      const plain = await editAligned(aligned, edits, sourceOf);
      if (plain || !edits.some((edit) => "from" in edit)) return plain;
      // Only a prompt that can be rendered shows whether a copied placeholder is filled.
      const sender = await findSender();
      const changes = await sender?.write(edits);
      const placed = changes?.map((change) => ({ ...change, file: change.file ?? sender?.path }));
      return placed?.every(({ file }) => sourceOf(file) !== "") ? placed : undefined;
    },
    template: hasExamples ? (await findSender())?.template : undefined,
  };
}

/** The one prompt of the project that renders to exactly this call, with the values that make it do so. */
async function promptRenderingAs(call: Prompt, { glyphs }: Aligned, root: string): Promise<Source | undefined> {
  const { project } = await surveyOf(root, [], {});
  const holding = [...new Set(glyphs.flatMap(({ file }) => file ?? []))];
  const fitting: Parameters<typeof sourceOfFound>[0][] = [];
  for (const path of new Set([...holding, ...holding.flatMap((file) => project.importersOf(file))])) {
    const file = { path, text: project.read(path) ?? "", project };
    const rendered = (values: Answers): Promise<readonly FoundPrompt[]> => searchIn(file)(new Map(), values, true);
    const sites = await rendered({});
    for (const [place, site] of sites.entries()) {
      const marked = site.start !== sites[place - 1]?.start && (await rendered(markersFor(site))).at(place);
      const values = marked && !marked.problem && valuesFor(marked, call);
      if (!values) continue;
      const prompts = await rendered(values);
      const prompt = prompts.at(place);
      if (prompt && rendersAs(prompt, call)) fitting.push({ ...file, prompt, prompts, values, asTemplate: true });
    }
  }
  // A call site goes before the constant that it sends.
  const whole = fitting.some(({ prompt }) => !prompt.isPiece)
    ? fitting.filter(({ prompt }) => !prompt.isPiece)
    : fitting;
  return whole.length === 1 ? sourceOfFound(whole[0]) : undefined;
}

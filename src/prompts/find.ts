import { resolve } from "node:path";
import { formatBytes } from "../base/figures";
import { helpersCalledIn } from "./code/helpers";
import { mayHoldCodePrompts } from "./code/skim";
import type { Language } from "./code/syntax";
import type { SourceFile } from "./files/documents";
import { renderSite, type FoundPrompt, type Site } from "./found";
import { inFile, verbatim, type Glyphs } from "./glyphs";
import { ALONE, type Project } from "./project";
import type { Answers } from "./rendering";
import { amongLabels, isTranslation } from "./translations";

export const MAX_FILE_BYTES = 1_000_000;
const MAX_PROMPTS = 500;
/** The mean length of a line, past which code is taken for a bundle. */
const MINIFIED_LINE = 400;

interface Kind {
  readonly name: RegExp;
  /** A file without this holds no prompt, and its parser is not even loaded. */
  readonly cue?: { test(source: string, path: string, project: Project): boolean };
  readonly isCode?: boolean;
  readonly sites: (file: SourceFile) => Promise<Site[]>;
}

const documents = (): Promise<typeof import("./files/documents")> => import("./files/documents");
const structured: Kind["sites"] = async (file) => (await import("./files/structured")).structured(file);
const compiled =
  (dialect: "go" | "java" | "csharp"): Kind["sites"] =>
  async ({ source }) =>
    (await import("./compiled/sites")).compiled(source, dialect);
const SETTINGS =
  /(?:role|prompts?|input|system|instructions?|template|backstory|expected_output)["']?\s*[:=\].]|You are an? /i;
const CODE: Kind["cue"] = {
  test: (source, path, project) =>
    mayHoldCodePrompts(source, path) || helpersCalledIn(source, path, project).length > 0,
};
const COMPILED =
  /[pP]rompt|PROMPT|[iI]nstruction|Message(?:\(|Type)|[rR]ole|CompleteChat|You are an? |[oO]pen[aA][iI]|nthropic/;

/** The files that Claude Code, Codex, Copilot, Cursor, Gemini and their like read. */
const FOR_AGENTS =
  /(?:^|[/\\])(?:(?:AGENTS?|CLAUDE|GEMINI|SKILL|copilot-instructions)\.md|\.(?:cursor|windsurf|cline)rules|\.(?:claude|github)[/\\](?:agents|commands)[/\\][^/\\]+\.md)$|\.(?:instructions|agent|chatmode)\.md$|\.mdc$/;

async function languageOf(isPython: boolean, jsx = true): Promise<Language> {
  return isPython ? (await import("./code/python")).python : (await import("./code/javascript")).javascript({ jsx });
}

const code: Kind["sites"] = async ({ source, path, project }) =>
  (await import("./code/code")).code(
    source,
    await languageOf(/\.py$/i.test(path), !/\.[cm]?ts$/i.test(path)),
    path,
    project,
  );

async function notebook(
  cells: readonly Glyphs[],
  isPython: boolean,
  { path, project }: Omit<SourceFile, "source">,
): Promise<(Site & { file?: string })[]> {
  const [{ inCells }, { code }, language] = [
    await import("./files/notebook"),
    await import("./code/code"),
    await languageOf(isPython),
  ];
  return inCells(cells, (source) => code(source, language, path, project));
}

const KINDS: readonly Kind[] = [
  { name: /\.prompty$/i, sites: async (file) => (await documents()).prompty(file) },
  { name: FOR_AGENTS, sites: async (file) => (await documents()).agentFile(file) },
  // A file whose name begins with an underscore is a partial.
  { name: /(?<![/\\]_[^/\\]*)\.prompt$/i, sites: async (file) => (await documents()).dotprompt(file) },
  { name: /\.prompt\.md$/i, sites: async (file) => (await documents()).markdownPrompt(file) },
  { name: /\.prompt\.txt$/i, sites: async (file) => (await documents()).textPrompt(file) },
  { name: /\.prompt\.ya?ml$|prompts?[/\\._-][^/\\]*\.ya?ml$/i, sites: structured },
  { name: /(?<!culprit\.examples|[-.]lock|(?:^|[/\\])package)\.(?:ya?ml|json)$/i, cue: SETTINGS, sites: structured },
  { name: /\.toml$/i, cue: SETTINGS, sites: async (file) => (await import("./files/toml")).toml(file) },
  {
    name: /\.(?:md|mdx|markdown|txt|j2|jinja2?|hbs|handlebars|mustache|tmpl|tpl|gotmpl)$/i,
    async sites(file) {
      const fenced = /[`~]{3}\s*prompt/i.test(file.source)
        ? (await import("./files/markdown")).fences(file.source)
        : [];
      return fenced.length > 0 ? fenced : (await documents()).templateFile(file);
    },
  },
  { name: /\.py$|(?<!\.d)\.(?:[cm]?[jt]s|[jt]sx)$/i, cue: CODE, isCode: true, sites: code },
  {
    name: /\.ipynb$/i,
    async sites(file) {
      const { cells, isPython } = (await import("./files/notebook")).cellsOf(file.source);
      return notebook(cells, isPython, file);
    },
  },
  { name: /\.go$/i, cue: COMPILED, sites: compiled("go") },
  { name: /\.java$/i, cue: COMPILED, sites: compiled("java") },
  { name: /\.cs$/i, cue: COMPILED, sites: compiled("csharp") },
  { name: /\.rb$/i, cue: COMPILED, sites: async ({ source }) => (await import("./compiled/ruby")).ruby(source) },
];

export interface Findings {
  /** The prompts stand in the order of the file. */
  readonly prompts: readonly FoundPrompt[];
  /** Why the file was not searched, as a clause. */
  readonly skipped?: string;
}

export function mayHoldPrompts(name: string): boolean {
  return KINDS.some((kind) => kind.name.test(name));
}

export const TOO_LARGE = `it is larger than ${formatBytes(MAX_FILE_BYTES)}`;

const skip = (skipped: string): Findings => ({ prompts: [], skipped });

/**
 * The prompts of a file, rendered with the project's values, its examples and the person's. Nothing is run.
 * With `asTemplate`, examples are left out, and the answers go before the project's values.
 */
export async function findPrompts(
  name: string,
  source: string,
  answers: Answers = {},
  project = ALONE,
  { asTemplate = false } = {},
): Promise<Findings> {
  const path = project === ALONE ? name : resolve(name);
  const kind = KINDS.find((candidate) => candidate.name.test(path));
  if (!kind) return skip("it is not a kind of file that Culprit searches");
  if (source.length > MAX_FILE_BYTES && !/\.ipynb$/i.test(name)) return skip(TOO_LARGE);
  if (source.includes("\0")) return skip("it is binary");
  // A story shows a component with made-up data.
  if ((kind.cue && !kind.cue.test(source, path, project)) || /\.stories\.\w+$/.test(name)) return { prompts: [] };
  const isMinified = /\.min\.\w+$/.test(name) || source.length > MINIFIED_LINE * (source.split("\n").length + 10);
  if (kind.isCode && isMinified) return skip("it is minified");

  const request = /\.json$/i.test(name) ? (await import("./files/request")).foundRequest(source) : undefined;
  if (request && goesBeyondMessages(request, source)) return { prompts: [request] };
  const found = await rendered(
    async () => {
      // A lone CR ends a line too. One character takes its place, so offsets hold.
      const sites = await kind.sites({ path, source: source.replace(/\r(?!\n)/g, "\n"), project, asTemplate });
      return isTranslation(path.slice(project.root.length)) && !asTemplate ? sites.flatMap(amongLabels) : sites;
    },
    { path, project },
    answers,
    asTemplate,
  );
  const [limit, [only, ...others]] = [request?.request?.max_tokens, found.prompts];
  return limit && only && others.length === 0
    ? { prompts: [{ ...only, request: { messages: only.messages, max_tokens: limit } }] }
    : found;
}

/** The prompts of the cell at `index` of an open notebook. Text from another cell has that cell's `id` for its file. */
export function findInCell(
  {
    path,
    isPython,
    cells,
    index,
  }: { path: string; isPython: boolean; cells: readonly { id: string; text: string }[]; index: number },
  answers: Answers,
  project: Project,
): Promise<Findings> {
  const glyphs = cells.map(({ id, text }, i) => inFile(verbatim(text), i === index ? undefined : id));
  return rendered(() => notebook(glyphs, isPython, { path, project }), { path, project }, answers);
}

async function rendered(
  find: () => Promise<(Site & { file?: string })[]>,
  { path, project }: Omit<SourceFile, "source">,
  answers: Answers,
  asTemplate = false,
): Promise<Findings> {
  let sites: (Site & { file?: string })[];
  try {
    sites = await find();
  } catch (error) {
    if (error instanceof RangeError) return skip("it is nested too deeply");
    if (error instanceof SyntaxError) return skip(`its syntax is at fault (${error.message})`);
    throw error;
  }
  if (sites.length === 0) return { prompts: [] };
  if (sites.length > MAX_PROMPTS) return skip(`it holds more than ${MAX_PROMPTS} prompts`);
  const [{ examplesOf }, { renderSites, withNames }] = [
    await import("./examples/read"),
    await import("./examples/render"),
  ];
  const own = withNames(sites.sort((a, b) => (a.file === b.file ? a.start - b.start : 0))).filter(
    (_, i) => !sites[i].file,
  );
  const prompts = asTemplate
    ? own.map((site) => renderSite(site, answers, true))
    : renderSites(own, examplesOf(project, path), answers);
  return {
    prompts: prompts.filter(({ messages, problem, asked }) => messages.length > 0 || problem || asked.length > 0),
  };
}

/** A file of messages alone may be a template, or the record of a chat. With any of these, it is a request as it was sent. */
function goesBeyondMessages({ request, problem }: FoundPrompt, source: string): boolean {
  if (!request) return problem !== undefined && /"model"\s*:/.test(source);
  const { messages, tools, response_format: format } = request;
  const hasCalls = messages.some((message) => message.tool_calls);
  return Boolean(tools ?? format) || hasCalls || /"system"\s*:\s*\[|"input"\s*:\s*"/.test(source);
}

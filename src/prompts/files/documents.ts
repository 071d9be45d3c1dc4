import { basename } from "node:path";
import { fieldsOf } from "../../base/data";
import { castsAModel, givesOrders, isPromptPath, isSystemPath } from "../evidence";
import type { Site } from "../found";
import { originOf, remove, settle, standingFor, textOf, verbatim, withLineFeeds, type Glyphs } from "../glyphs";
import { beside, foldersAbove, glyphsOfFile, templateIn, type Project } from "../project";
import { listOf, own, show, type Rendering, type TracedRequest } from "../rendering";
import { renderHandlebars } from "../template/handlebars";
import { renderJinja } from "../template/jinja";
import { fillAny } from "../template/placeholders";
import { NO_SAMPLES } from "../template/values";
import { extrasIn } from "./extras";
import { splitAtRoleLines, withText } from "./roles";
import { yamlData } from "./yaml-nodes";

/** Files that are one prompt, under optional front matter. */

export interface SourceFile {
  readonly path: string;
  readonly source: string;
  readonly project: Project;
  /** Whether the person has named it as their template. */
  readonly asTemplate?: boolean;
}

type Renderer = (body: Glyphs, frontMatter: () => unknown, rendering: Rendering, file: SourceFile) => TracedRequest;

/** Comments, such as a licence, may stand above it. */
const FRONT_MATTER = /^(?:\s*#.*\r?\n)*\s*(?:---|\+\+\+)[ \t\u00a0]*\r?\n([^]*?)^(?:---|\+\+\+)[ \t\u00a0]*\r?$/my;

function document(render: Renderer, { hasFrontMatter = true } = {}): (file: SourceFile) => Site[] {
  return (file) => {
    const { source } = file;
    const head = hasFrontMatter ? new RegExp(FRONT_MATTER).exec(source) : null;
    const after = head?.[0].length ?? 0;
    const [start, end] = [source.length - source.slice(after).trimStart().length, source.trimEnd().length];
    if (start >= end) return [];
    const frontMatter = (): unknown => yamlData(head?.[1] ?? "", "its front matter");
    return [
      {
        start,
        end,
        render: (rendering) => render(withLineFeeds(verbatim(source, start, end)), frontMatter, rendering, file),
      },
    ];
  };
}

const text = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);

/** A value may name a file of the project. An environment variable is never read, so it gives only its default. */
const chatPrompty = document((body, frontMatter, rendering, { path, project }) => {
  function followed(value: unknown): unknown {
    const [, kind, name] = /^\$\{(env|file):(.*)\}$/.exec(text(value) ?? "") ?? [];
    if (kind === "env") return /:(.*)/.exec(name)?.[1];
    const file = kind === "file" ? beside(project, path, name) : undefined;
    return kind === undefined
      ? value
      : file && (/\.(?:json|ya?ml)$/i.test(name) ? yamlData(file.text, name) : file.text);
  }
  const data = frontMatter();
  const given = own(data, "sample");
  const sample = followed(/^[^$].*\.json$/.test(text(given) ?? "") ? `\${file:${text(given)}}` : given);
  const inputs = own(data, "inputs") ?? own(own(data, "inputSchema"), "properties");
  const inputOf = (name: string): unknown =>
    Array.isArray(inputs) ? (inputs as unknown[]).find((entry) => own(entry, "name") === name) : own(inputs, name);
  const samples = (name: string): unknown => {
    const input = inputOf(name);
    const isDeclaration = typeof input === "object" && !Array.isArray(input);
    const declared = isDeclaration ? (own(input, "sample") ?? own(input, "example") ?? own(input, "default")) : input;
    // Where a sample file cannot be read, a default would pass for its value.
    return given !== undefined && sample === undefined ? undefined : followed(own(sample, name) ?? declared);
  };
  /** A thread is a list of messages, each of which starts a turn. */
  function expand(value: unknown, tag: Glyphs): Glyphs | undefined {
    const name = /\w+/.exec(tag.map(({ unit }) => unit).join(""))?.[0] ?? "";
    const input = inputOf(name);
    if (value === undefined || (own(input, "kind") ?? own(input, "type")) !== "thread") return undefined;
    return listOf(own(value, "messages") ?? value).flatMap((turn) => [
      ...standingFor(`\n${show(own(turn, "role") ?? "user")}:\n`, originOf(tag)),
      ...rendering.fill(name, own(turn, "content") ?? "", originOf(tag)),
    ]);
  }
  const isMustache = /mustache/i.test(JSON.stringify(own(data, "template") ?? ""));
  const rendered = isMustache
    ? renderHandlebars(body, samples, rendering, { isMustache, escapes: true }).flatMap(({ content }) => content)
    : renderJinja(body, samples, rendering, { expand });
  // Only line breaks are trimmed, and a role that is marked has a message even with no text.
  const messages = splitAtRoleLines(rendered, "system")
    .filter(({ content }, i) => i > 0 || content.some(({ unit }) => unit > " "))
    .map(({ role, content }) => ({ role, content: remove(content, /^\n+|\n+$/g) }));
  const model = own(data, "model");
  const parameters = fieldsOf(own(model, "parameters"));
  if (own(data, "tools")) rendering.notes.add("it leaves out the tools of its front matter");
  if (own(data, "outputs") ?? own(data, "outputSchema"))
    rendering.notes.add("it leaves out the outputs of its front matter");
  const settings = Object.fromEntries(Object.entries(parameters).map(([name, value]) => [name, followed(value)]));
  return { messages, ...extrasIn(settings, rendering), model: text(model) ?? text(own(model, "id")) };
});

/** Text for an embedding or an image model is no prompt. */
export function prompty(file: SourceFile): Site[] {
  const head = new RegExp(FRONT_MATTER).exec(file.source)?.[1] ?? "";
  return /^\s*(?:api|apiType):\s*["']?(?:embedding|image)/im.test(head) ? [] : chatPrompty(file);
}

/** Its messages keep their white space. A partial `name` is the file `_name.prompt` beside it. */
export const dotprompt = document((body, frontMatter, rendering, { path, project }) => {
  const data = frontMatter();
  const input = own(data, "input");
  const schema = fieldsOf(own(input, "schema"));
  // The schema is JSON Schema, or else Picoschema, which marks an optional name with a question mark.
  const isOptional = (name: string): boolean =>
    schema.type === "object"
      ? own(schema.properties, name) !== undefined && !listOf(schema.required).includes(name)
      : Object.keys(schema).some((key) => key.startsWith(`${name}?`));
  const samples = (name: string): unknown =>
    own(own(input, "default"), name) ?? (isOptional(name) && !rendering.has(name) ? null : undefined);
  const partial = (name: string): Glyphs | undefined =>
    [beside(project, path, `_${name}.prompt`) ?? []].flat().map(glyphsOfFile).at(0);
  if (own(own(data, "output"), "schema") ?? own(data, "tools"))
    rendering.notes.add("it leaves out the tools and the schema of its front matter");
  const messages = renderHandlebars(body, samples, rendering, { partial })
    .filter(({ content }) => content.some(({ unit }) => unit > " "))
    .map(({ role = "user", content }) => ({ role, content }));
  const format = own(own(data, "output"), "format") === "json" ? ({ type: "json_object" } as const) : undefined;
  return { messages, response_format: format, model: text(own(data, "model")) };
});

const loose: Renderer = (body, _, rendering, { path, project }) => {
  const filled =
    /\.(?:j2|jinja2?)$/i.test(path) || /\{%-?\s*include\s/.test(textOf(body))
      ? renderJinja(body, NO_SAMPLES, rendering, {
          include: (name) => templateIn(project, foldersAbove(project, path), name),
        })
      : fillAny(body, NO_SAMPLES, rendering);
  return {
    messages: withText(splitAtRoleLines(filled, isSystemPath(path.slice(project.root.length)) ? "system" : "user")),
  };
};

export const markdownPrompt = document(loose);
export const textPrompt = document(loose, { hasFrontMatter: false });

/** A coding agent gets these as they are written, so they have no placeholders. */
export function agentFile(file: SourceFile): Site[] {
  const sites = document((content) => ({ messages: [{ role: "system", content: settle(content) }] }))(file);
  return sites.map((site) => ({ ...site, name: "instructions", isPiece: true, isForAgent: true }));
}

/** A text or a template is a prompt by its folder, by its name, or by telling a model who it is. */
export function templateFile(file: SourceFile): Site[] {
  const { path, source, project } = file;
  const isTemplate = !/\.(?:md|txt)$/i.test(path);
  const isNamed =
    isPromptPath(path.slice(project.root.length)) || /^(?:system|instructions?)[._-]/i.test(basename(path));
  const isDocumentation =
    /^(?:readme|changelog|licen[cs]e|contributing|requirements|index)\b/i.test(basename(path)) ||
    (!isTemplate && /[/\\]docs?[/\\]/.test(path.slice(project.root.length)));
  const seemsOne = (castsAModel(source) || (isNamed && !isDocumentation)) && /\S+ \S+ \S+ \S/.test(source);
  const isDescribed = /^description:/m.test(new RegExp(FRONT_MATTER).exec(source)?.[1] ?? "");
  if (
    !seemsOne &&
    !isDocumentation &&
    isDescribed &&
    /[/\\](?:agents|skills|commands|rules)[/\\]/.test(path.slice(project.root.length))
  )
    return agentFile(file);
  const isProbable = (!seemsOne && !file.asTemplate) || undefined;
  if (isProbable && (isDocumentation || /\.(?:mdx?|markdown)$/i.test(path) || !givesOrders(source))) return [];
  return (/\.md$/i.test(path) ? markdownPrompt : textPrompt)(file).map((site) => ({
    ...site,
    isPiece: true,
    isProbable,
  }));
}

import { parseDocument } from "yaml";
import type { Site } from "../found";
import { verbatim, withLineFeeds, type Glyphs } from "../glyphs";
import { own, Unrenderable, type Rendering, type TracedMessage } from "../rendering";
import { fillAny, fillTags, NO_SAMPLES } from "../template/placeholders";
import { renderTemplate } from "../template/render";
import { splitAtRoleLines, withText } from "./roles";
import { plainData } from "./yaml-nodes";

/** Files that are one prompt, under optional front matter. */

type Renderer = (body: Glyphs, frontMatter: () => unknown, rendering: Rendering) => TracedMessage[];

function document(render: Renderer, { hasFrontMatter = true } = {}): (source: string) => Site[] {
  return (source) => {
    const head = hasFrontMatter ? /^\s*---[ \t]*\r?\n([^]*?)^---[ \t]*\r?$/my.exec(source) : null;
    const after = head?.[0].length ?? 0;
    const [start, end] = [source.length - source.slice(after).trimStart().length, source.trimEnd().length];
    const frontMatter = (): unknown => {
      const parsed = parseDocument(head?.[1] ?? "");
      if (parsed.errors.length > 0) throw new Unrenderable("its front matter is not valid YAML");
      return plainData(parsed.contents, parsed);
    };
    if (start >= end) return [];
    return [
      {
        start,
        end,
        render: (rendering) => render(withLineFeeds(verbatim(source, start, end)), frontMatter, rendering),
      },
    ];
  };
}

/** A sample that names a file or an environment variable is no value: neither is ever read. */
export const prompty = document((body, frontMatter, rendering) => {
  const data = frontMatter();
  const inputs = own(data, "inputs");
  const samples = (name: string): unknown => {
    const input = Array.isArray(inputs)
      ? (inputs as unknown[]).find((entry) => own(entry, "name") === name)
      : own(inputs, name);
    const isDeclaration = typeof input === "object" && !Array.isArray(input);
    const declared = isDeclaration ? (own(input, "sample") ?? own(input, "example") ?? own(input, "default")) : input;
    const value = own(own(data, "sample"), name) ?? declared;
    return typeof value === "string" && /^\$\{(?:env|file):/.test(value) ? undefined : value;
  };
  return splitAtRoleLines(fillTags(body, samples, rendering), "system");
});

export const dotprompt = document((body, frontMatter, rendering) => {
  const input = own(frontMatter(), "input");
  const schema = Object.keys(own(input, "schema") ?? {});
  const isOptional = (name: string): boolean => schema.some((key) => key.startsWith(`${name}?`));
  const samples = (name: string): unknown => own(own(input, "default"), name) ?? (isOptional(name) ? null : undefined);
  return withText(renderTemplate(body, samples, rendering).map(({ role = "user", content }) => ({ role, content })));
});

const loose: Renderer = (body, _, rendering) => splitAtRoleLines(fillAny(body, NO_SAMPLES, rendering), "user");

export const markdownPrompt = document(loose);
export const textPrompt = document(loose, { hasFrontMatter: false });

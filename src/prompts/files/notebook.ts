import { Scanner, type JsonTree } from "../../answers/formats/json";
import { unescape } from "../escapes";
import type { Site } from "../found";
import { joined, originOf, standingFor, textOf, through, verbatim, type Glyphs } from "../glyphs";
import type { TracedRequest } from "../rendering";

/** The code cells of a notebook as it is saved. Its outputs and its Markdown hold no prompts. */
export function cellsOf(source: string): { cells: Glyphs[]; isPython: boolean } {
  const field = (tree: JsonTree | undefined, key: string): JsonTree | undefined =>
    tree?.type === "object" ? tree.entries.find(([name]) => name === key)?.[1] : undefined;
  const itemsOf = (tree?: JsonTree): readonly JsonTree[] => (tree?.type === "array" ? tree.items : tree ? [tree] : []);
  const root = new Scanner(source, 0).value();
  const cells = itemsOf(field(root, "cells"))
    .filter((cell) => [field(cell, "cell_type")].some((type) => type?.type === "string" && type.value === "code"))
    .map((cell) =>
      joined(
        itemsOf(field(cell, "source")).map((line) =>
          line.type === "string" ? unescape(verbatim(source, line.start, line.end), "yaml") : [],
        ),
      ),
    );
  const language = field(field(field(root, "metadata"), "kernelspec"), "language");
  return { cells, isPython: language?.type !== "string" || !/script/i.test(language.value) };
}

/** The sites of cells that are read as one program, each led back to its cell. A site in another `file` says so. */
export function inCells(cells: readonly Glyphs[], sitesIn: (source: string) => Site[]): (Site & { file?: string })[] {
  const program = joined(
    cells
      .filter(({ length }) => length > 0)
      .flatMap((cell) => [cell, standingFor("\n\n", { ...cell[cell.length - 1], start: cell[cell.length - 1].end })]),
  );
  // A magic or a shell command becomes a comment of the same length.
  const source = textOf(program).replace(/^([ \t]*)[%!]/gm, "$1#");
  const back = (glyphs: Glyphs): Glyphs => {
    const traced = through(
      glyphs.map((glyph) => (glyph.file ? { ...glyph, start: 0, end: 1 } : glyph)),
      program,
    );
    return glyphs.map((glyph, i) =>
      glyph.file ? glyph : glyph.start === glyph.end ? { ...traced[i], end: traced[i].start } : traced[i],
    );
  };
  return sitesIn(source).map((site) => ({
    ...site,
    ...originOf(program.slice(site.start, site.end)),
    rendered: undefined,
    render(rendering): TracedRequest {
      const { messages, descriptions = [], ...rest } = site.render(rendering);
      return {
        ...rest,
        messages: messages.map((message) => ({ ...message, content: back(message.content) })),
        descriptions: new Map([...descriptions].map(([text, glyphs]) => [text, back(glyphs)])),
      };
    },
  }));
}

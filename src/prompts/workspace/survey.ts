import { readFileSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { codeOf, isInputError } from "../../base/errors";
import { decodeBytes } from "../../base/read-text";
import { findPrompts, MAX_FILE_BYTES, TOO_LARGE, type Findings } from "../find";
import type { Project } from "../project";
import type { Answers } from "../rendering";
import { isTestFile, projectIn } from "./folder";
import { repeatsAmong } from "./repeats";

export interface Surveyed extends Findings {
  readonly path: string;
  /** Whether it is a test, by its folder or its name. */
  readonly isTest: boolean;
}

const CODE = /\.(?:py|[cm]?[jt]sx?)$/;
const IMPORTED = /(?:from|import|require\() ?["']?([\w./@~-]+)(?: import (\w+))?/g;
/** A notebook's size is mostly that of its outputs. */
const MAX_NOTEBOOK_BYTES = 16e6;

/** The prompts of a project's files. It knows which files each one has drawn on, so an edit rereads only those it affects. */
export class Survey {
  private readonly texts = new Map<string, string | Findings>();
  private readonly found = new Map<string, Findings & { drawnOn: ReadonlySet<string> }>();
  private readonly imports = new Map<string, ReadonlySet<string>>();
  readonly project: Project;

  constructor(
    root: string,
    private readonly answers: Answers = {},
  ) {
    const unsaved = (path: string): string | undefined =>
      [this.texts.get(path)].find((text) => typeof text === "string");
    this.project = projectIn(root, { unsaved, importersOf: (path) => this.importersOf(path) });
  }

  /** Takes in files that are new, changed or gone, and gives those that it has searched again. */
  async update(
    paths: readonly string[],
    searched: (path: string) => boolean = () => true,
    { signal, onSearched }: { signal?: AbortSignal; onSearched?: () => Promise<void> } = {},
  ): Promise<string[]> {
    const changed = new Set(paths.map((path) => resolve(path)));
    for (const path of changed) {
      const text = textAt(path);
      this.imports.delete(path);
      if (text === undefined) [this.texts, this.found].forEach((known) => known.delete(path));
      else this.texts.set(path, text);
    }
    const isAffected = (path: string): boolean =>
      changed.has(path) ||
      [...(this.found.get(path)?.drawnOn ?? [])].some(
        (other) => changed.has(other) || this.newlyImports(other, changed),
      );
    const due = [...this.texts.keys()].filter((path) => searched(path) && isAffected(path));
    for (const path of due) {
      signal?.throwIfAborted();
      await this.search(path);
      await onSearched?.();
    }
    return due;
  }

  /** A text, a template or a helper that another prompt has used is no prompt by itself. */
  files(): Surveyed[] {
    const files = [...this.found].map(([path, { prompts, skipped }]) => ({
      ...{ path, skipped, prompts },
      isTest: isTestFile(this.project.root, path),
    }));
    const repeats = repeatsAmong(
      files.flatMap(({ path, isTest, prompts }) => prompts.map((prompt) => ({ path, isTest, prompt }))),
    );
    return files
      .map((file) => ({ ...file, prompts: file.prompts.filter((prompt) => !repeats.has(prompt)) }))
      .filter(({ prompts, skipped }) => prompts.length > 0 || skipped);
  }

  get paths(): string[] {
    return [...this.texts.keys()];
  }

  textOf(path: string): string {
    return this.project.read(path) ?? "";
  }

  /** By the last name in an import, which is cheap and errs towards too many. */
  importersOf(path: string): string[] {
    const name = moduleName(path);
    const importsOf = (other: string, text: string): ReadonlySet<string> | undefined =>
      this.imports.get(other) ?? this.imports.set(other, importedBy(CODE.test(other) ? text : "")).get(other);
    const importers: string[] = [];
    for (const [other, text] of this.texts)
      if (other !== path && typeof text === "string" && importsOf(other, text)?.has(name)) importers.push(other);
    return importers;
  }

  private async search(path: string): Promise<void> {
    const [text, drawnOn] = [this.texts.get(path), new Set<string>()];
    const watched: Project = {
      root: this.project.root,
      read: (other) => (drawnOn.add(other), this.project.read(other)),
      importersOf: (other) => (drawnOn.add(`${CALLERS}${other}`), this.importersOf(other)),
    };
    const findings = typeof text === "string" ? await findPrompts(path, text, this.answers, watched) : text;
    this.found.set(path, { prompts: [], ...findings, drawnOn });
  }

  private newlyImports(drawnOn: string, changed: ReadonlySet<string>): boolean {
    return (
      drawnOn.startsWith(CALLERS) && this.importersOf(drawnOn.slice(CALLERS.length)).some((other) => changed.has(other))
    );
  }
}

/** Marks, among the files that a search drew on, one whose importers it asked for. */
const CALLERS = "importers of ";

function moduleName(path: string): string {
  const name = basename(path).replace(/\.\w+$/, "");
  return name === "index" || name === "__init__" ? basename(dirname(path)) : name;
}

function importedBy(text: string): Set<string> {
  const names = new Set<string>();
  for (const [, from, name] of text.matchAll(IMPORTED)) {
    names.add(from.replace(/\.[cm]?[jt]sx?$/, "").replace(/^.*[./]/, ""));
    if (name) names.add(name);
  }
  return names;
}

/** Undefined for a file that is gone. */
function textAt(path: string): string | Findings | undefined {
  try {
    if (statSync(path).size > (path.endsWith(".ipynb") ? MAX_NOTEBOOK_BYTES : MAX_FILE_BYTES))
      return { prompts: [], skipped: TOO_LARGE };
    return decodeBytes(readFileSync(path), path).text;
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "EISDIR") return undefined;
    if (!isInputError(error) && codeOf(error) !== "EACCES") throw error;
    return { prompts: [], skipped: "it cannot be read as text" };
  }
}

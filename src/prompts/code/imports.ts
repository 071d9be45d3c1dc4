import { dirname, join, resolve } from "node:path";
import { foldersAbove, type Project } from "../project";

/** `name` is what the other module calls it. Without one, it is that module itself. */
export interface Import {
  readonly from: string;
  readonly name?: string;
}

/** The key of the modules from which everything is imported. */
export const EVERYTHING = "*";

type Imports = [local: string, Import][];

function listed(from: string, list: string): Imports {
  return list.split(",").flatMap((item): Imports => {
    const [, name, local = name] = /^\s*(?:type\s+)?([\w$*]+)(?:(?:\s+as\s+|\s*:\s*)([\w$]+))?/.exec(item) ?? [];
    return name === undefined ? [] : [[local, { from, name }]];
  });
}

export function pythonImports(source: string): Imports {
  const statements = source.matchAll(
    /^[ \t]*(?:from[ \t]+([\w.]+)[ \t]+import[ \t]*(?:\(([^)]*)\)|(.*))|import[ \t]+([\w.]+)(?: as (\w+))?)/gm,
  );
  return [...statements].flatMap(([, from, wrapped, plain, module, alias]): Imports =>
    module ? [[alias ?? module, { from: module }]] : listed(from, (wrapped ?? plain).replace(/#.*/g, "")),
  );
}

export function javascriptImports(source: string): Imports {
  const statements = source.matchAll(
    /^[ \t]*(?:(?:import|export)\s+(?:([\w$]+)\s*,?\s*)?(?:\{([^}]*)\}|(\*)(?:\s+as\s+([\w$]+))?)?\s*from\s*|(?:const|let|var)\s+(?:\{([^}]*)\}|([\w$]+))\s*=\s*require\()["']([^"'\n]+)["']/gm,
  );
  return [...statements].flatMap(([, whole, named, star, space, required, module, from]): Imports => [
    ...(whole && whole !== "type" ? listed(from, `default as ${whole}`) : []),
    ...listed(from, named ?? required ?? (star && !space ? EVERYTHING : "")),
    ...((space ?? module) ? [[space ?? module, { from }] as Imports[number]] : []),
  ]);
}

/** In Python, `from app import llm` may name the module `app.llm`. */
export function submodule(from: string, name: string): string {
  return `${from.replace(/(?<=\w)$/, ".")}${name}`;
}

/** The files that a Python import may mean, the likeliest first. */
export function pythonPaths(from: string, file: string, project: Project): string[] {
  const [, dots, rest] = /^(\.*)(.*)$/.exec(from) ?? [];
  const bases = dots
    ? [resolve(dirname(file), "../".repeat(dots.length - 1))]
    : foldersAbove(project, file).flatMap((folder) => [folder, join(folder, "src")]);
  return bases
    .map((base) => join(base, ...rest.split(".")))
    .flatMap((path) => [`${path}.py`, join(path, "__init__.py")]);
}

/** `@/` and `~/` are the usual aliases of a project's own sources. A package is never followed. */
export function javascriptPaths(from: string, file: string, project: Project): string[] {
  const name = from.replace(/\?\w+$/, "");
  const aliased = /^[@~]\/(.*)/.exec(name)?.[1];
  const paths = aliased
    ? foldersAbove(project, file).flatMap((folder) => [join(folder, aliased), join(folder, "src", aliased)])
    : name.startsWith(".")
      ? [resolve(dirname(file), name)]
      : [];
  const endings = [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cjs", "/index.ts", "/index.js"];
  return paths.flatMap((path) => [path, ...endings.map((ending) => join(path.replace(/\.[cm]?jsx?$/, "") + ending))]);
}

// An ESLint rule. Within any folder, its files and subfolders must not import each other in a circle. Types count too.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import ts from "typescript";

function targetOf(file, specifier) {
  const path = resolve(dirname(file), specifier);
  return specifier.startsWith(".") ? [`${path}.ts`, join(path, "index.ts")].find(existsSync) : undefined;
}

/** The two neighbours in one folder between which an import runs. */
function neighbours(from, to) {
  const [a, b] = [from.split(sep), to.split(sep)];
  const depth = a.findIndex((name, i) => name !== b[i]) + 1;
  return [a.slice(0, depth).join(sep), b.slice(0, depth).join(sep)];
}

function importsOf(file, text = readFileSync(file, "utf8")) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    const target = targetOf(file, fileName);
    return target && target !== file ? { edge: neighbours(file, target), pos } : [];
  });
}

/** By root folder. It is read once, so an editor sees a change in another file when its linter restarts. */
const graphs = new Map();

function graphOf(root) {
  if (graphs.has(root)) return graphs.get(root);
  const graph = new Map();
  for (const name of readdirSync(root, { recursive: true }).filter((path) => path.endsWith(".ts"))) {
    for (const { edge } of importsOf(join(root, name)))
      graph.set(edge[0], (graph.get(edge[0]) ?? new Set()).add(edge[1]));
  }
  return graphs.set(root, graph).get(root);
}

function shortestPath(graph, from, to) {
  const paths = new Map([[from, [from]]]);
  for (const [node, path] of paths) {
    if (node === to) return path;
    for (const next of graph.get(node) ?? []) if (!paths.has(next)) paths.set(next, [...path, next]);
  }
  return undefined;
}

export default {
  meta: { type: "problem", schema: [], messages: { circle: "This import closes a circle: {{path}}." } },
  create: ({ cwd, filename, sourceCode, report }) => ({
    Program() {
      const graph = graphOf(join(cwd, relative(cwd, filename).split(sep)[0]));
      for (const { edge, pos } of importsOf(filename, sourceCode.text)) {
        const back = shortestPath(graph, edge[1], edge[0]);
        const path = back && [edge[0], ...back].map((node) => relative(cwd, node)).join(" → ");
        if (path) report({ loc: sourceCode.getLocFromIndex(pos), messageId: "circle", data: { path } });
      }
    },
  }),
};

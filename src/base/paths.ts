import { statSync } from "node:fs";
import nativePath, { resolve } from "node:path";
import { InputError } from "./errors";

/** On Windows, no relative path leads to another drive or to a network share, so the result is then absolute. */
export function isInside(root: string, path: string, system = nativePath): boolean {
  const steps = system.relative(root, path);
  return steps.split(system.sep)[0] !== ".." && !system.isAbsolute(steps);
}

/** Also through a link, or under another letter case where the file system ignores case. */
export function isSameFile(a: string, b: string): boolean {
  const [one, other] = [a, b].map(identityOf);
  return resolve(a) === resolve(b) || (one !== undefined && one === other);
}

function identityOf(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev} ${ino}`;
  } catch {
    return undefined;
  }
}

/** Refuses an output that would replace an input, or another output. */
export function requireSeparate(outputs: readonly string[], inputs: readonly string[]): void {
  for (const [i, output] of outputs.entries()) {
    const taken = [...inputs, ...outputs.slice(0, i)].find((other) => isSameFile(output, other));
    if (taken !== undefined)
      throw new InputError(`Writing ${output} would replace ${taken}, which this command needs. Choose another name.`);
  }
}

import { own, type Rendering } from "../rendering";

/** The project's own values: samples, defaults, a call's arguments or a test's variables. */
export type Samples = (name: string) => unknown;

export const NO_SAMPLES: Samples = () => undefined;

export function atPath(root: unknown, path: readonly string[]): unknown {
  return path.reduce(own, root);
}

/** A person types text, even where it stands for a number, a flag or a list. */
export function typedValue(typed: unknown): unknown {
  if (typeof typed !== "string" || !/^\s*[[{]|^(?:true|false|-?[1-9]\d{0,14}|0|-?\d+\.\d*[1-9])$/.test(typed))
    return typed;
  try {
    return JSON.parse(typed);
  } catch {
    return typed;
  }
}

/**
 * The value at a path from a template's variable. Where nobody has given that variable, the path is asked for, unless
 * the template can do without it.
 */
export function variableAt(
  path: readonly string[],
  { samples, rendering, isOptional }: { samples: Samples; rendering: Rendering; isOptional?: boolean },
): { value: unknown; isMissing?: boolean } {
  const [head, ...rest] = path;
  const name = path.join(".");
  const sample = samples(head);
  if (rendering.has(name) && (sample === undefined || rendering.overrides)) return { value: rendering.ask(name) };
  if (rendering.has(head) && (sample === undefined || rendering.overrides))
    return { value: atPath(typedValue(rendering.ask(head)), rest) };
  if (sample !== undefined) rendering.offer(head, sample);
  if (sample !== undefined || isOptional) return { value: atPath(sample, rest) };
  return { value: rendering.ask(name), isMissing: true };
}

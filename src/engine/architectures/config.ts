import { z } from "zod";
import { ModelError } from "../../base/errors";
import { parse } from "../../base/parse";
import type { Settings } from "../../checkpoints/checkpoint";
import { ACTIVATIONS, type Activation } from "../graph/blocks";

/** Bounded, so that a damaged file cannot ask for an absurd allocation. */
export const size = z
  .number()
  .int()
  .positive()
  .max(2 ** 24);

export const activation = z.enum(Object.keys(ACTIVATIONS) as Activation[], { error: notImplemented });

export function notImplemented({ input }: { input?: unknown }): string {
  return `${JSON.stringify(input)} is not implemented`;
}

/** A field that would change the mathematics. It must be absent, or have the one value that is implemented. */
export function only(value?: string | number | boolean): z.ZodType {
  return z.literal(value, { error: notImplemented }).nullish();
}

export function readConfig<T>(schema: z.ZodType<T>, config: Settings): T {
  return parse(
    schema,
    config,
    (problem) => new ModelError(`Culprit cannot run this model: in config.json, ${problem}. Choose another model.`),
  );
}

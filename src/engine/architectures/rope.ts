import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import { notImplemented, only, readConfig } from "./config";

const positive = z.number().positive();
const Parameters = z.looseObject({}).nullish();
const Config = z.object({
  rope_theta: positive.default(10_000),
  rope_scaling: Parameters,
  rope_parameters: Parameters,
});

const Rope = z.object({
  rope_type: z.enum(["default", "linear", "llama3"], { error: notImplemented }),
  rope_theta: positive,
  partial_rotary_factor: only(1),
});
const Linear = z.object({ factor: positive });
const Llama3 = Linear.extend({
  low_freq_factor: positive,
  high_freq_factor: positive,
  original_max_position_embeddings: positive,
});

/** The radians per position by which each pair of a head's channels turns. */
export function rotaryFrequencies(settings: Settings, headWidth: number): number[] {
  // Version 4 of transformers writes `rope_theta` and `rope_scaling`; version 5 writes `rope_parameters`.
  const { rope_theta, rope_scaling, rope_parameters } = readConfig(Config, settings);
  const parameters = {
    rope_theta,
    rope_type: rope_scaling?.type ?? rope_parameters?.type ?? "default",
    partial_rotary_factor: settings.partial_rotary_factor,
    ...rope_parameters,
    ...rope_scaling,
  };
  const rope = readConfig(Rope, parameters);
  const frequencies = Array.from({ length: headWidth / 2 }, (_, i) => rope.rope_theta ** ((-2 * i) / headWidth));

  switch (rope.rope_type) {
    case "default":
      return frequencies;
    case "linear": {
      const { factor } = readConfig(Linear, parameters);
      return frequencies.map((frequency) => frequency / factor);
    }
    case "llama3": {
      // Fast channels keep their frequency, slow ones are divided by the factor, and those between are blended.
      const { factor, low_freq_factor: low, high_freq_factor: high, ...rest } = readConfig(Llama3, parameters);
      return frequencies.map((frequency) => {
        const turns = (rest.original_max_position_embeddings * frequency) / (2 * Math.PI);
        const kept = Math.min(1, Math.max(0, (turns - low) / (high - low)));
        return frequency * (kept + (1 - kept) / factor);
      });
    }
  }
}

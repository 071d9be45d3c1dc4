import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import type { RotarySpec } from "../graph/rotary";
import { notImplemented, only, readConfig, size } from "./config";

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

/** GGUF reorders the rows of Llama's queries and keys, and holds Llama 3's scaling as a divisor for each frequency. */
const Gguf = z.object({
  gguf_adjacent_rotary_pairs: z.boolean().default(false),
  gguf_rotary_divisors: z.array(positive).default([]),
});

export function rotarySpec(settings: Settings, headWidth: number): RotarySpec {
  const { gguf_adjacent_rotary_pairs: adjacent, gguf_rotary_divisors: divisors } = readConfig(Gguf, settings);
  return {
    adjacent,
    frequencies: frequenciesOf(settings, headWidth).map((frequency, i) => frequency / (divisors[i] ?? 1)),
  };
}

function frequenciesOf(settings: Settings, headWidth: number): number[] {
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
  readConfig(z.object({ head_dim: size.multipleOf(2) }), { head_dim: headWidth });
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

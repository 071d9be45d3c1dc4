import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import type { Architecture } from "./architecture";
import { only, readConfig } from "./config";
import { llamaFamily } from "./llama";

export const FullAttention = z.object({
  use_sliding_window: only(false),
  layer_types: z.array(only("full_attention")).nullish(),
});

/** Yang et al., "Qwen2 Technical Report": Llama with biases on queries, keys and values. */
export function qwen2(settings: Settings): Architecture {
  readConfig(FullAttention, settings);
  return llamaFamily(settings, { bias: { qkv: true } });
}

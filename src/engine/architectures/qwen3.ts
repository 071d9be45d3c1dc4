import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import { rmsNorm } from "../graph/blocks";
import type { Architecture } from "./architecture";
import { readConfig } from "./config";
import { llamaFamily } from "./llama";
import { FullAttention } from "./qwen2";

const Config = FullAttention.extend({ attention_bias: z.boolean().default(false) });

/** Yang et al., "Qwen3 Technical Report": Llama with a norm on each head's queries and keys. */
export function qwen3(settings: Settings): Architecture {
  const { attention_bias: bias } = readConfig(Config, settings);
  return llamaFamily({ head_dim: 128, ...settings }, { bias: { qkv: bias, output: bias }, headNorm: rmsNorm });
}

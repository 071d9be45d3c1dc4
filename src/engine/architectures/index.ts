import { z } from "zod";
import { ModelError } from "../../base/errors";
import type { Settings } from "../../checkpoints/checkpoint";
import type { Architecture } from "./architecture";
import { only, readConfig } from "./config";
import { gemma3 } from "./gemma3";
import { gpt2 } from "./gpt2";
import { llama } from "./llama";
import { mistral } from "./mistral";
import { qwen2 } from "./qwen2";
import { qwen3 } from "./qwen3";
import { t5 } from "./t5";

/** Each family is listed under the `model_type` of config.json. */
const ARCHITECTURES = new Map(Object.entries({ gemma3, gemma3_text: gemma3, gpt2, llama, mistral, qwen2, qwen3, t5 }));

const Config = z.object({ model_type: z.string(), quantization_config: only() });

export function architectureOf(config: Settings): Architecture {
  const { model_type: type } = readConfig(Config, config);
  const architecture = ARCHITECTURES.get(type);
  if (!architecture) {
    throw new ModelError(
      `The architecture "${type}" is not supported. ` +
        `Choose a model whose model_type is one of ${[...ARCHITECTURES.keys()].join(", ")}.`,
    );
  }
  return architecture(config);
}

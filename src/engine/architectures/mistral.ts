import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import { HIDDEN } from "../graph/decoder-graph";
import { byDistance } from "../graph/distance";
import type { Architecture } from "./architecture";
import { only, readConfig, size } from "./config";
import { llamaFamily } from "./llama";

const Config = z.object({ sliding_window: size.nullable().default(4096), layer_types: only() });

/** Jiang et al., "Mistral 7B": Llama in which a token sees only a window of the tokens before it. */
export function mistral(settings: Settings): Architecture {
  const { sliding_window: window } = readConfig(Config, settings);
  if (window === null) return llamaFamily(settings, {});
  const derive = byDistance(Float32Array, (distance) => (distance < window ? 0 : HIDDEN));
  return llamaFamily(settings, {
    restrict: (g, mask) => g.add(mask, g.input("window", { type: "float32", rank: 2, derive })),
  });
}

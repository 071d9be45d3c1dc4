import { homedir } from "node:os";
import { join } from "node:path";
import { locate } from "../../src/checkpoints/locate";
import { fetchModel } from "../../src/service/models/fetch";

/** The folder of a model from the real hub, fetched by Culprit's own downloader if it is not in the cache. */
export async function fetched(id, role = undefined) {
  await fetchModel(id, {}, role);
  return locate(id);
}

/** Where test/reference/real_ggufs.sh has put them. */
const folder = process.env.CULPRIT_GGUFS ?? join(homedir(), ".cache", "culprit-tools", "gguf");
export const REAL_GGUFS = {
  smollm2: join(folder, "SmolLM2-135M-Instruct.Q4_1.gguf"),
  gemma: join(folder, "gemma-3-270m-q4_k_m.gguf"),
};

export const SMOL_CHAT = "HuggingFaceTB/SmolLM2-360M-Instruct";
export { DEFAULT_MODEL as CHAT_MODEL } from "../../src/service/api";

import { locate } from "../../src/checkpoints/locate";
import { fetchModel } from "../../src/service/models";

/** The folder of a model from the real hub, fetched by Culprit's own downloader if it is not in the cache. */
export async function fetched(id) {
  await fetchModel(id, {});
  return locate(id);
}

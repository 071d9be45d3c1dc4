import { onTestFinished } from "vitest";
import { loadModel } from "../../src/engine/load";
import { fixture } from "./files";

/** A model that lasts as long as the test. */
export async function modelIn(folder, options = {}) {
  const model = await loadModel(folder, { id: "tiny", device: "cpu", ...options });
  onTestFinished(() => model.release());
  return model;
}

export function tinyModel(name, options = {}) {
  return modelIn(fixture(`checkpoints/${name}`), options);
}

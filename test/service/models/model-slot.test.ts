import { copyFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ModelSlots } from "../../../src/service/models/model-slot";
import { fixture, scratch } from "../../support/files";

function slots() {
  const all = new ModelSlots(() => {});
  onTestFinished(() => all.empty());
  return all;
}
const loadedIn = (slot, model) => slot.use({ model, device: "cpu" }, {}, async (loaded) => loaded);

test("a file that was replaced is loaded afresh, and one that was not stays loaded", async () => {
  const { debugged } = slots();
  const path = join(scratch(), "model.gguf");
  const put = (name) => {
    copyFileSync(fixture(`gguf/${name}.gguf`), `${path}.new`);
    renameSync(`${path}.new`, path);
  };
  put("llama");
  const first = await loadedIn(debugged, path);
  expect(await loadedIn(debugged, path)).toBe(first);
  put("qwen2");
  expect((await loadedIn(debugged, path)).info.fingerprint).not.toBe(first.info.fingerprint);
});

test("each role keeps a model of its own", async () => {
  const { debugged, entailer } = slots();
  const first = await loadedIn(debugged, fixture("checkpoints/gpt2"));
  await loadedIn(entailer, fixture("entailment/deberta"));
  expect(await loadedIn(debugged, fixture("checkpoints/gpt2"))).toBe(first);
});

import { expect, test, vi } from "vitest";
import { backward } from "../../../src/engine/gradients/backward";
import { Graph } from "../../../src/engine/graph/graph";
import { Limits } from "../../../src/engine/runtime/limits";
import { Session } from "../../../src/engine/runtime/session";
import { expectClose } from "../../support/close";
import { TINY_FOLDERS, TINY_GGUFS, tinyModel } from "../../support/models";
import { heldWeights, QUANTIZED_TYPES } from "../../support/product";
import { checkTraces } from "../../support/traces";

test.each([...TINY_FOLDERS, ...TINY_GGUFS])("gradients and attention of %s match PyTorch within 1e-3", async (name) => {
  await checkTraces(await tinyModel(name), name, 1e-3);
});

test.each(["gpt2", "mistral", "gemma3", "gguf-llama", "gemma4", "qwen3-moe"])(
  "%s matches it too layer by layer, in blocks",
  async (name) => {
    const model = await tinyModel(name);
    vi.spyOn(Limits.prototype, "tensorRows").mockImplementation((floats) => (floats === 1 ? 1000 : 3));
    const [create, release] = [vi.spyOn(Session, "create"), vi.spyOn(Session.prototype, "release")];
    await checkTraces(model, name, 1e-3);
    expect(create.mock.calls.length).toBeGreaterThan(6);
    expect(release).toHaveBeenCalledTimes(create.mock.calls.length);
    vi.restoreAllMocks();
  },
);

test.each(["t5", "flan-t5"])("%s matches it too where its weights are too many for one graph", async (name) => {
  vi.spyOn(await import("../../../src/engine/weights/memory"), "weightBytes").mockReturnValue(3e9);
  const model = await tinyModel(name);
  const create = vi.spyOn(Session, "create");
  await checkTraces(model, name, 1e-3);
  expect(create.mock.calls.length).toBeGreaterThan(6);
  vi.restoreAllMocks();
});

test.each(QUANTIZED_TYPES)("a gradient passes back through the very weights of %s", async (type) => {
  const { held, stored } = await heldWeights(type, { back: true });
  expectClose(held, stored, 1e-5);
});

test("an operator without a rule is refused", () => {
  const g = new Graph(new Map());
  const input = g.input("x", { type: "float32", rank: 1 });
  expect(() => backward(g, { input, output: g.op("Cos", [input]), seed: input })).toThrow("no gradient rule for Cos");
});

test("a recurrence matches PyTorch where it is solved in several chunks", async () => {
  await checkTraces(await tinyModel("qwen35"), "qwen35-long", 1e-3);
});

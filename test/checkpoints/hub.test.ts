import { copyFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test, vi } from "vitest";
import { findCheckpoint, locate } from "../../src/checkpoints/locate";
import { downloadSize, fetchModel } from "../../src/service/models/fetch";
import { fixture, scratch } from "../support/files";
import { COMMIT, hubOf } from "../support/mock-hub";
import { put } from "../support/stores";

function quantizations() {
  const folder = scratch();
  for (const name of ["t-Q4_K_M", "t-Q4_K", "t-BF16", "mmproj-t-F16"])
    copyFileSync(fixture("gguf/llama.gguf"), join(folder, `${name}.gguf`));
  for (const part of [1, 2, 3]) {
    const ending = `0000${part}-of-00003.gguf`;
    copyFileSync(fixture(`gguf/split-${ending}`), join(folder, `t-Q8_0-${ending}`));
  }
  return folder;
}

test.each([
  ["q4_k_m", ["t-Q4_K_M.gguf"]],
  ["Q4_K", ["t-Q4_K.gguf"]],
  ["Q8_0", [1, 2, 3].map((part) => `t-Q8_0-0000${part}-of-00003.gguf`)],
])("the tag %s fetches %j and nothing else", async (tag, files) => {
  const [hub, name] = [await hubOf(quantizations()), `tests/t-GGUF:${tag}`];
  await fetchModel(name, {});
  expect(hub.requests.map((request) => request.name).filter((one) => one.endsWith(".gguf"))).toEqual(files);
  hub.close();
  expect(basename(await locate(name))).toBe(files[0]);
  expect((await findCheckpoint(name)).config.model_type).toBe("llama");
});

test.each(["tests/t-GGUF:F16", "tests/t-GGUF"])("%s is answered with the tags that exist", async (name) => {
  await hubOf(quantizations());
  await expect(downloadSize(name, {})).rejects.toThrow("It has BF16, Q4_K, Q4_K_M, Q8_0.");
});

test("a listing is read to its last page, at the hub's own host", async () => {
  const hub = await hubOf();
  const whole = await downloadSize("tests/tiny", {});
  hub.intercept = ({ name, request, response }) => {
    if (name !== COMMIT) return false;
    if (request.url.endsWith("?cursor=2")) return response.end(JSON.stringify(hub.tree.slice(1)));
    return response
      .setHeader("link", '<https://elsewhere.invalid/tree?cursor=2>; rel="next"')
      .end(JSON.stringify(hub.tree.slice(0, 1)));
  };
  expect(await downloadSize("tests/tiny", {})).toBe(whole);
});

test("a masked hash means a gated model", async () => {
  const hub = await hubOf();
  hub.tree.find(({ lfs }) => lfs).lfs.oid = "*".repeat(64);
  await expect(downloadSize("tests/tiny", {})).rejects.toThrow(/Accept its licence .* set HF_TOKEN/);
});

test("the variables of the hub's own client are honoured", async () => {
  const hub = await hubOf();
  async function tokenWith(name, value) {
    vi.stubEnv(name, value);
    await downloadSize("tests/tiny", {});
    return hub.requests.at(-1).authorization;
  }
  expect(await tokenWith("HF_TOKEN_PATH", put(join(scratch(), "key"), "stored\n"))).toBe("Bearer stored");
  expect(await tokenWith("HUGGING_FACE_HUB_TOKEN", "older")).toBe("Bearer older");
  expect(await tokenWith("HF_HUB_DISABLE_IMPLICIT_TOKEN", "1")).toBeUndefined();
  vi.stubEnv("HUGGINGFACE_HUB_CACHE", scratch());
  await fetchModel("tests/tiny", {});
  expect(await locate("tests/tiny")).toContain(process.env.HUGGINGFACE_HUB_CACHE);
  vi.stubEnv("TRANSFORMERS_OFFLINE", "1");
  await expect(downloadSize("tests/other", {})).rejects.toThrow("TRANSFORMERS_OFFLINE is set");
});

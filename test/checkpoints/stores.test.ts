import { createHash } from "node:crypto";
import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test, vi } from "vitest";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { withTemplate } from "../../src/checkpoints/stores/standard-templates";
import { ChatTemplate } from "../../src/engine/tokens/chat-template";
import { render } from "../../src/engine/tokens/rendering";
import * as freeMemory from "../../src/engine/weights/free-memory";
import { withPreamble } from "../../src/request/preamble";
import { makePrompt } from "../../src/request/prompt";
import { listModels } from "../../src/service/models/listing";
import { culprit } from "../support/cli";
import { fixture, scratch } from "../support/files";
import { modelIn } from "../support/models";
import { pull, put } from "../support/stores";

const model = readFileSync(fixture("gguf/llama.gguf"));
const LIBRARY = "registry.ollama.ai/library";
let home, ollama;

beforeEach(() => {
  home = scratch();
  ollama = join(home, "ollama");
  const env = { HOME: home, USERPROFILE: home, HF_HOME: join(home, "hf"), HF_HUB_CACHE: "", OLLAMA_MODELS: ollama };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
});

test("every store is listed, with size, memory and whether it fits", async () => {
  pull(ollama, `${LIBRARY}/tiny/latest`, { model });
  pull(ollama, "hf.co/someone/Tiny-GGUF/Q4_1", { model });
  rmSync(pull(ollama, "registry.ollama.ai/someone/gone/1b", { model: "other" }).model);
  const studio = put(join(home, ".lmstudio/models/someone/tiny/tiny.gguf"), model);
  put(join(home, ".lmstudio/models/someone/tiny/mmproj-tiny.gguf"), model);
  const hub = put(join(home, "hf/hub/models--someone--tiny-GGUF/snapshots/abc/tiny-Q4_1.gguf"), model);

  const models = (await listModels([])).filter(({ onDisk }) => onDisk);
  expect(models.map(({ id, store, fits }) => [id, store, fits])).toEqual([
    [hub, "Hugging Face", true],
    ["ollama:hf.co/someone/Tiny-GGUF:Q4_1", "Ollama", true],
    ["ollama:tiny:latest", "Ollama", true],
    ["ollama:someone/gone:1b", "Ollama", false],
    [studio, "LM Studio", true],
  ]);
  expect(models[0]).toMatchObject({ name: "tiny-Q4_1.gguf", bytes: model.length });
  expect(models[3].problem).toMatch(
    /names the blob .*sha256-\w+, which is missing. Run `ollama pull someone\/gone:1b`/,
  );

  const limit = vi.spyOn(freeMemory, "memoryAvailable").mockReturnValue(9e9);
  const paper = async (precision) => (await listModels([], precision)).find(({ id }) => id.includes("Llama-3.1-8B"));
  expect(await paper("auto")).toMatchObject({ fits: false, untested: true, onDisk: false });
  expect((await paper("int4")).memory).toBeLessThan(9e9);
  limit.mockRestore();
});

test("a model of Ollama's is inspected by its short name, and the store is left as it was", async () => {
  pull(ollama, `${LIBRARY}/tiny/latest`, { model });
  const contents = () =>
    readdirSync(ollama, { recursive: true }).map((name) => [name, statSync(join(ollama, name)).mtimeMs]);
  const before = contents();
  const flags = ["--model", "ollama:Tiny", "--device", "cpu", "--candidate", "Rome", "--candidate", "Paris", "--json"];
  const { stdout } = await culprit(["inspect", "-", ...flags], { input: "Name the old city" });
  expect(JSON.parse(stdout).model).toEqual({ id: "ollama:Tiny", device: "cpu", precision: "int4" });
  expect(contents()).toEqual(before);
});

test("a name that Ollama does not have is answered with those it has", async () => {
  pull(ollama, `${LIBRARY}/tiny/1b`, { model });
  await expect(findCheckpoint("ollama:tiny")).rejects.toThrow(/has no model tiny .* It has ollama:tiny:1b/);
  await expect(findCheckpoint("ollama:../../x")).rejects.toThrow("has no model");
});

test.each([
  ["{", "is damaged: not valid JSON"],
  ['{"layers": []}', "has no weights on this machine"],
  ['{"layers": [{"mediaType": "application/vnd.ollama.image.model", "digest": "../x"}]}', "not a SHA-256 digest"],
])("the manifest %s is refused", async (manifest, message) => {
  put(join(ollama, "manifests", LIBRARY, "tiny/latest"), manifest);
  await expect(findCheckpoint("ollama:tiny")).rejects.toThrow(message);
});

test("a file without a chat template takes the form of Ollama's own, and says so", async () => {
  const bare = Buffer.from(model);
  bare.write("tokenizer.none_template", bare.indexOf("tokenizer.chat_template"));
  pull(ollama, `${LIBRARY}/bare/latest`, { model: bare, template: "<|im_start|>user\n{{ .Prompt }}<|im_end|>" });
  const [borrowed, own] = [await modelIn("ollama:bare"), await modelIn(fixture("gguf/llama.gguf"))];
  const prompt = makePrompt("Name the river");
  expect((await borrowed.encodePrompt(prompt)).ids).toEqual((await own.encodePrompt(prompt)).ids);
  expect(borrowed.info.notes).toEqual([expect.stringContaining("ChatML form")]);
});

test.each([
  [
    "<start_of_turn>",
    "^<start_of_turn>user\nS<end_of_turn>\n<start_of_turn>user\nU<end_of_turn>\n<start_of_turn>model\n",
  ],
  ["[INST]", "^[INST] S\n\nU[/INST]"],
  [
    "<|start_header_id|>",
    "^<|start_header_id|>system<|end_header_id|>\n\nS<|eot_id|><|start_header_id|>user<|end_header_id|>\n\nU<|eot_id|>" +
      "<|start_header_id|>assistant<|end_header_id|>\n\n",
  ],
])("the standard form with %s", (mark, expected) => {
  const prompt = makePrompt([
    { role: "system", content: "S" },
    { role: "user", content: "U" },
  ]);
  const template = new ChatTemplate(
    withTemplate({ tokenizerConfig: {}, notes: [] }, mark).tokenizerConfig.chat_template,
    { bos_token: "^" },
  );
  const { pieces } = render(prompt, (conversation) => template.apply(conversation));
  expect(pieces.map(({ text }) => text).join("")).toBe(expected);
});

test("a folder stands for its one GGUF file", async () => {
  const folder = join(put(join(home, "model/a.gguf"), model), "..");
  expect((await findCheckpoint(folder)).config.model_type).toBe("llama");
  put(join(folder, "b.gguf"), model);
  await expect(findCheckpoint(folder)).rejects.toThrow("Give one of a.gguf, b.gguf");
});

test("the newer index goes first, and of its list the manifest with a GGUF file is taken", async () => {
  rmSync(pull(ollama, `${LIBRARY}/tiny/latest`, { model: "outdated" }).model);
  pull(ollama, "child", { model });
  const child = readFileSync(join(ollama, "manifests/child"));
  const digest = `sha256:${createHash("sha256").update(child).digest("hex")}`;
  put(join(ollama, "blobs", digest.replace(":", "-")), child);
  const manifests = [
    { runner: "mlx", digest: `sha256:${"0".repeat(64)}` },
    { runner: "llamacpp", digest },
  ];
  put(join(ollama, "manifests-v2/ollama.com/library/tiny/latest"), JSON.stringify({ manifests }));
  expect((await findCheckpoint("ollama:tiny")).config.model_type).toBe("llama");
  expect((await listModels([])).filter(({ onDisk }) => onDisk).map(({ id }) => id)).toEqual(["ollama:tiny:latest"]);
});

test("a Modelfile's messages are sent first, and leave the offsets of the user's text as they are", () => {
  const preamble = { source: "the Modelfile", system: "Be brief.", messages: [{ role: "user", content: "Hi" }] };
  const sent = (source) => {
    const { text, messages } = withPreamble(withPreamble(makePrompt(source), preamble), preamble);
    return [text, ...messages.map(({ role, start, end }) => `${role}: ${text.slice(start, end)}`)];
  };
  expect(sent("Why?")).toEqual(["Why?\n\nBe brief.\n\nHi", "system: Be brief.", "user: Hi", "user: Why?"]);
  const own = [
    { role: "system", content: "Mine" },
    { role: "user", content: "Why?" },
  ];
  expect(sent(own).slice(1)).toEqual(["user: Hi", "system: Mine", "user: Why?"]);
});

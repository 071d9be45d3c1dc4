import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join, relative, sep } from "node:path";
import { z } from "zod";
import { InputError, ModelError } from "../../base/errors";
import { parseJson } from "../../base/parse";
import type { Checkpoint } from "../checkpoint";
import { readGguf } from "../gguf/read";
import { expandHome } from "../home";
import { filesUnder } from "./files-under";
import { standardTemplate } from "./standard-templates";

/** Ollama's store, which is only ever read. A manifest lies at `manifests/<host>/<namespace>/<model>/<tag>`. */

export const OLLAMA_PREFIX = "ollama:";

// A digest becomes a file name, so nothing but hexadecimal digits may pass.
const digest = z.string().regex(/^sha256[:-][\da-f]{64}$/, "not a SHA-256 digest");
const Manifest = z.object({ layers: z.array(z.object({ mediaType: z.string(), digest })) });

interface Entry {
  readonly id: string;
  readonly store: string;
  readonly manifest: string;
}

export function ollamaFolders(): string[] {
  const { OLLAMA_MODELS } = process.env;
  if (OLLAMA_MODELS) return [expandHome(OLLAMA_MODELS)];
  return [
    join(homedir(), ".ollama", "models"),
    ...(process.platform === "linux" ? ["/usr/share/ollama/.ollama/models"] : []),
  ];
}

export async function ollamaIds(): Promise<string[]> {
  return [...new Set((await entries()).map(({ id }) => id))];
}

export async function readOllama(id: string): Promise<Checkpoint> {
  const { store, manifest } = await entryOf(id);
  const pull = `Run \`ollama pull ${id.slice(OLLAMA_PREFIX.length)}\` again.`;
  const { layers } = parseJson(
    Manifest,
    await readFile(manifest, "utf8"),
    (problem) => new ModelError(`Ollama's manifest ${manifest} is damaged: ${problem}. ${pull}`),
  );
  const blob = (kind: string): string | undefined => {
    const layer = layers.find(({ mediaType }) => mediaType === `application/vnd.ollama.image.${kind}`);
    const path = layer && join(store, "blobs", layer.digest.replace(":", "-"));
    if (!path || existsSync(path)) return path;
    throw new ModelError(`Ollama's manifest of ${id} names the blob ${path}, which is missing. ${pull}`);
  };

  const weights = blob("model");
  if (!weights) throw new ModelError(`${id} has no weights on this machine. Choose a model that Ollama runs locally.`);
  if (blob("adapter"))
    throw new ModelError(`${id} applies a LoRA adapter, which Culprit does not. Choose a merged model.`);
  const checkpoint = readGguf(weights);
  const goTemplate = checkpoint.tokenizerConfig.chat_template ? undefined : blob("template");
  const standard = goTemplate && standardTemplate(await readFile(goTemplate, "utf8"));
  if (!standard) return checkpoint;
  return {
    ...checkpoint,
    tokenizerConfig: { ...checkpoint.tokenizerConfig, chat_template: standard.template },
    notes: [
      `The model's file has no chat template, so messages take the ${standard.name} form that Ollama's template has.`,
    ],
  };
}

/** Names match as Ollama matches them: in any letter case, and with `latest` for a missing tag. */
async function entryOf(id: string): Promise<Entry> {
  const name = id.slice(OLLAMA_PREFIX.length).replace(/^(?:registry\.ollama\.ai\/)?(?:library\/)?/, "");
  const wanted = `${OLLAMA_PREFIX}${name}${/:[^/]*$/.test(name) ? "" : ":latest"}`.toLowerCase();
  const all = await entries();
  const entry = all.find((candidate) => candidate.id.toLowerCase() === wanted);
  if (entry) return entry;
  const there =
    all.length > 0
      ? `It has ${all.map((other) => other.id).join(", ")}.`
      : "Set OLLAMA_MODELS if its models are elsewhere.";
  throw new InputError(`Ollama has no model ${name} in ${ollamaFolders().join(" or ")}. ${there}`);
}

async function entries(): Promise<Entry[]> {
  const perStore = ollamaFolders().map(async (store) => {
    const root = join(store, "manifests");
    return (await filesUnder(root, 4)).flatMap((manifest) => {
      const [host, namespace, model, tag] = relative(root, manifest).split(sep);
      const owner = host !== "registry.ollama.ai" ? [host, namespace] : namespace === "library" ? [] : [namespace];
      return tag ? { id: `${OLLAMA_PREFIX}${[...owner, model].join("/")}:${tag}`, store, manifest } : [];
    });
  });
  return (await Promise.all(perStore)).flat();
}

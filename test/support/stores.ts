import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

export function put(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** Lays a model out as `ollama pull` does, and returns the paths of its blobs by kind. */
export function pull(store, manifestPath, layers) {
  const listed = Object.entries(layers).map(([kind, content]) => {
    const hash = createHash("sha256").update(content).digest("hex");
    const path = put(join(store, "blobs", `sha256-${hash}`), content);
    return { kind, path, mediaType: `application/vnd.ollama.image.${kind}`, digest: `sha256:${hash}` };
  });
  const manifest = { schemaVersion: 2, layers: listed.map(({ mediaType, digest }) => ({ mediaType, digest })) };
  put(join(store, "manifests", manifestPath), JSON.stringify(manifest));
  return Object.fromEntries(listed.map(({ kind, path }) => [kind, path]));
}

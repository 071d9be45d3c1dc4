import { readFileSync } from "node:fs";
import { fixture, scratchFile } from "./files";

const samples = JSON.parse(readFileSync(fixture("expected/blocks.json"), "utf8"));

export const TYPES = Object.keys(samples);

/** A `[2, 512]` matrix of random bytes in a file, and the values that the gguf package decodes from them. */
export function sampleTensor(type) {
  const [bytes, values] = [samples[type].bytes, samples[type].values].map((text) => Buffer.from(text, "base64"));
  return {
    tensor: { name: type, file: scratchFile(type, bytes), offset: 0, bytes: bytes.length, type, shape: [2, 512] },
    values: new Float32Array(new Uint8Array(values).buffer),
  };
}

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { locate } from "../../src/checkpoints/locate";
import { fetchModel } from "../../src/service/models/fetch";
import { fixture } from "../support/files";
import { hubOf } from "../support/mock-hub";

// Windows opens a file for appending without the right to write its data, so it cannot be truncated.
vi.mock("node:fs/promises", async (original) => {
  const files = await original();
  const refuse = () => Promise.reject(Object.assign(new Error("EPERM"), { code: "EPERM", syscall: "ftruncate" }));
  const open = async (path, flags, ...rest) =>
    Object.assign(await files.open(path, flags, ...rest), flags === "a" && { truncate: refuse });
  return { ...files, open };
});

const WEIGHTS = readFileSync(fixture("checkpoints/gpt2/model.safetensors"));

test.each([0, 1])(
  "under Windows' rules a model downloads, after %d broken attempts on a hub that ignores ranges",
  async (broken) => {
    const hub = await hubOf();
    hub.intercept = ({ name, response, bytes }) => {
      if (name !== "model.safetensors") return false;
      if (broken-- <= 0) return response.end(bytes);
      return (
        response
          .writeHead(200, { "content-length": bytes.length })
          .write(bytes.subarray(0, 999), () => setTimeout(() => response.destroy(), 300)) || true
      );
    };
    await fetchModel("tests/tiny", {});
    expect(readFileSync(join(await locate("tests/tiny"), "model.safetensors")).equals(WEIGHTS)).toBe(true);
  },
);

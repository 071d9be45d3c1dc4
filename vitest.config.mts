import { tmpdir } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";

const heavy = {
  testTimeout: 600_000,
  hookTimeout: 600_000,
  fileParallelism: false,
  tags: [{ name: "slow", description: "Takes minutes, so .ci/run leaves it out unless it is given --all" }],
};

export default defineConfig({
  test: {
    globalSetup: "test/support/private-cache.ts",
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{gpu,python,peers,weights,packages,wine,editor}/**"],
          testTimeout: 120_000,
          unstubEnvs: true,
          // No test may depend on the models that this machine holds, or fetch one.
          env: { HF_HUB_CACHE: join(tmpdir(), "culprit-no-models"), HF_HUB_OFFLINE: "1" },
        },
      },
      { test: { name: "gpu", include: ["test/gpu/*.test.ts"], ...heavy } },
      { test: { name: "python", include: ["test/python/*.test.ts"], ...heavy } },
      { test: { name: "peers", include: ["test/peers/*.test.ts"], ...heavy } },
      { test: { name: "weights", include: ["test/weights/*.test.ts"], ...heavy } },
      { test: { name: "packages", include: ["test/packages/*.test.ts"], ...heavy } },
      { test: { name: "wine", include: ["test/wine/*.test.ts"], ...heavy } },
      { test: { name: "editor", include: ["test/editor/*.test.ts"], ...heavy } },
    ],
  },
});

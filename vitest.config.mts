import { defineConfig } from "vitest/config";

const slow = { testTimeout: 600_000, hookTimeout: 600_000, fileParallelism: false };

export default defineConfig({
  test: {
    globalSetup: "test/support/private-cache.ts",
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{gpu,weights,packages,editor}/**"],
          testTimeout: 120_000,
          unstubEnvs: true,
        },
      },
      { test: { name: "gpu", include: ["test/gpu/*.test.ts"], ...slow } },
      { test: { name: "weights", include: ["test/weights/*.test.ts"], ...slow } },
      { test: { name: "packages", include: ["test/packages/*.test.ts"], ...slow } },
      { test: { name: "editor", include: ["test/editor/*.test.ts"], ...slow } },
    ],
  },
});

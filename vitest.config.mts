import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    projects: [
      { test: { name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/weights/**"], testTimeout: 60_000 } },
      { test: { name: "weights", include: ["test/weights/*.test.ts"], testTimeout: 600_000, hookTimeout: 600_000 } },
    ],
  },
});

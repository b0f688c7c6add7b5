import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    root: process.cwd(),
    include: ["test/**/*.test.ts"],
    testTimeout: 120_000,
    // Sibling packages load from their builds, as they do for a user.
    server: { deps: { external: [/\/dist\//] } },
  },
});

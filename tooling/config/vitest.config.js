import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    root: process.cwd(),
    include: ["test/**/*.test.ts"],
    // Loading HiGHS and the packages again for each file would take longer than most tests.
    isolate: false,
    testTimeout: 120_000,
    // Sibling packages load from their builds, as they do for a user.
    server: { deps: { external: [/\/dist\//] } },
  },
});

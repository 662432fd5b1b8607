import { defineConfig } from "@playwright/test";

export default defineConfig({
  outputDir: "../../test-results",
  timeout: 120_000,
  expect: { timeout: 30_000 },
  forbidOnly: true,
  // A test that passes only the second time has found a fault, in the page or in itself.
  retries: 0,
  workers: 2,
  reporter: "list",
  testMatch: process.env.SCREENSHOTS ? "screenshots.ts" : "*.spec.ts",
  use: {
    viewport: { width: 1400, height: 880 },
    launchOptions: { executablePath: process.env.CHROMIUM || undefined },
    screenshot: "only-on-failure",
  },
});

import { defineConfig } from "@playwright/test";

/** These depend on the service worker, or on what only a whole browser does. */
const ofInstalledSite = /(keeping|modules|offline|plain_http|privacy|random_session|verification)\.spec\.ts/;

const wholeBrowser = { launchOptions: { executablePath: process.env.CHROMIUM || undefined } };
// Opening a window, and storing the whole site for offline use, would take most of a short test's time.
const pageAlone = {
  launchOptions: { executablePath: process.env.CHROMIUM_SHELL || process.env.CHROMIUM || undefined },
  serviceWorkers: "block",
} as const;

export default defineConfig({
  outputDir: "../../test-results",
  timeout: 120_000,
  expect: { timeout: 30_000 },
  forbidOnly: true,
  // A test that passes only the second time has found a fault, in the page or in itself.
  retries: 0,
  workers: 2,
  reporter: "list",
  use: { viewport: { width: 1400, height: 880 }, screenshot: "only-on-failure" },
  projects: process.env.SCREENSHOTS
    ? [{ testMatch: "screenshots.ts", use: wholeBrowser }]
    : [
        { name: "installed", testMatch: ofInstalledSite, use: wholeBrowser },
        { name: "page", testMatch: "*.spec.ts", testIgnore: ofInstalledSite, use: pageAlone },
      ],
});

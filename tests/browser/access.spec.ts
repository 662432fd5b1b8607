import { readFileSync } from "node:fs";
import type { Locator, Page } from "@playwright/test";
import axe from "axe-core";
import { loans, usualHeader } from "./loans";
import { expect, made, test } from "./workbench";

async function expectNoSeriousFault(page: Page, screen: string): Promise<void> {
  await expect(page.locator('[aria-busy="true"]')).toHaveCount(0);
  // Colours are judged once the fading in has ended.
  await page.waitForTimeout(400);
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>("axe.run({ preload: false })");
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  const faults = serious.flatMap(({ id, nodes }) => nodes.slice(0, 3).map(({ html }) => `${id}: ${html}`));
  expect.soft(faults, screen).toEqual([]);
}

for (const colorScheme of ["light", "dark"] as const) {
  test(`no kind of screen has a serious accessibility fault in ${colorScheme} colours`, async ({ workbench, page }) => {
    test.setTimeout(400_000);
    await page.emulateMedia({ colorScheme });
    const click = (name: string) => workbench.button(name).click();
    const screens: [string, () => Promise<unknown>, string][] = [
      ["first screen", async () => {}, "Or open a demo study"],
      ["catalogue", () => click("Browse the methods"), "Example"],
      ["data", () => click("Close").then(() => workbench.addFiles(loans())), "Cells as written"],
      ["summary", () => click("Run the review").then(() => click("+ Add a finding")), "The population is stable"],
      ["result", () => workbench.show("Jeffreys test").then(() => click("How this method works")), "Literature"],
      ["split", () => workbench.field("Split by").selectOption("Region"), "The groups side by side"],
      ["error", () => workbench.field("Only where").selectOption("Year"), "has no value yet"],
      ["sharing", () => click("Share plan"), "What it carries"],
      ["storage", () => click("Close").then(() => click("Saved on this computer")), "Erase all"],
      [
        "missing column",
        () =>
          click("Close")
            .then(() => workbench.addFiles(renamed))
            .then(() => workbench.show("Summary")),
        "In place of",
      ],
      ["notice", () => workbench.addFiles(made("plan.json", "{")), "not a Plumbline plan"],
      ["question", () => page.evaluate(() => location.assign("#method=glm.fit")), "Replace the open study?"],
      ["fit", () => click("Open the link"), "Diagnose this model"],
      [
        "verification",
        () => workbench.open("#verify").then(() => page.locator(".cases summary").first().click()),
        "Obtained",
      ],
    ];
    const renamed = loans(undefined, usualHeader.replace("PD_12M", "Forecast"));
    for (const [screen, reach, words] of screens) {
      await reach();
      await expect(page.getByText(words).first()).toBeVisible();
      await expectNoSeriousFault(page, screen);
    }
  });
}

async function tabTo(page: Page, target: Locator): Promise<void> {
  await expect(target).toBeEnabled();
  for (let presses = 0; presses < 120; presses++) {
    await page.keyboard.press("Tab");
    if (await target.evaluate((element) => element === document.activeElement)) return;
  }
  throw new Error(`Tab never reaches ${target}`);
}

test("the journey from file to report works by keyboard alone", async ({ workbench, page }) => {
  // Playwright takes a moment to start listening, and a key pressed at once can beat it.
  const chooser = page.waitForEvent("filechooser");
  await tabTo(page, page.getByLabel("Add files"));
  await page.keyboard.press("Space");
  await (await chooser).setFiles(loans());
  await tabTo(page, workbench.button("Run the review"));
  await page.keyboard.press("Enter");
  await tabTo(page, workbench.main.getByLabel("Overall opinion"));
  await page.keyboard.type("Recalibrate the South.");
  await tabTo(page, workbench.button("Download report"));
  const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
  expect(readFileSync(await download.path(), "utf8")).toContain("Recalibrate the South.");
});

test("the first screen shows before the statistics have loaded", async ({ workbench, browser }) => {
  const page = await browser.newPage({ serviceWorkers: "block" });
  const heldBack = page.waitForRequest("**/worker-*.wasm");
  await page.route("**/worker-*.wasm", () => {});
  await page.goto(workbench.site.url);
  await heldBack;
  await expect(page.getByText("Or open a demo study")).toBeVisible();
  await page.close();
});

for (const feature of ["WebAssembly", "Worker"]) {
  test(`a browser without ${feature} is told so`, async ({ workbench, page }) => {
    await page.addInitScript((name) => Reflect.deleteProperty(window, name), feature);
    await page.goto(workbench.site.url);
    await expect(page.getByText(`no ${feature}`)).toContainText("use a browser from 2023 or later");
  });
}

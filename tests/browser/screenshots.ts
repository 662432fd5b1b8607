// Pictures of examples and demo studies, for looking at. docs/development.md has the command.
import { join } from "node:path";
import { projectRoot } from "./site";
import { expect, test, type Workbench } from "./workbench";

const folder = process.env.SCREENSHOT_FOLDER ?? join(projectRoot, "test-results/screenshots");

/** The window grows to hold all of the result. */
async function photograph({ page, main }: Workbench, name: string): Promise<void> {
  await page.setViewportSize({ width: 1400, height: 880 });
  await page.mouse.move(0, 0);
  await page.waitForTimeout(400);
  await page.setViewportSize({ width: 1400, height: 52 + (await main.evaluate((element) => element.scrollHeight)) });
  await page.screenshot({ path: join(folder, `${name}.png`) });
}

for (const subject of (process.env.SCREENSHOTS ?? "").split(" ").filter(Boolean)) {
  test(subject, async ({ workbench }) => {
    const demo = subject.startsWith("demo:") ? subject.slice("demo:".length) : undefined;
    await workbench.open(demo ? `#demo=${demo}` : `#method=${subject}`);
    await expect(workbench.button("Download results")).toBeEnabled({ timeout: 100_000 });
    await photograph(workbench, demo ?? subject);
    const analyses = demo
      ? await workbench.outline
          .getByRole("button")
          .filter({ has: workbench.page.locator(".mark") })
          .all()
      : [];
    for (const [index, analysis] of analyses.entries()) {
      await analysis.click();
      await photograph(workbench, `${demo}-${index + 1}`);
    }
  });
}

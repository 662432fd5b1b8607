import { expect, expectClose, type Json, projectFile, projectJson, replay, test, type Workbench } from "./workbench";

/** Every analysis ran, and agrees with the command line. */
async function expectSoundResults(workbench: Workbench): Promise<Json[]> {
  const [{ results }, plan] = [await workbench.results(), await workbench.plan()];
  const files = Object.values(plan.data).flatMap((entry: Json) =>
    entry.file ? [projectFile(`www/data/${entry.file}`)] : [],
  );
  const expected = replay(plan, ...files).results.map(({ id, verdict, values, tables }: Json) => ({
    id,
    status: "ok",
    verdict,
    values,
    tables,
  }));
  expectClose(results, expected, 1e-9);
  return results;
}

test("every method's example runs in one click and draws its charts", async ({ workbench, page }) => {
  test.setTimeout(900_000);
  await workbench.button("Browse the methods").click();
  const examples = page.getByRole("button", { name: /^Example of/ });
  await expect(examples.first()).toBeVisible();
  const count = await examples.count();
  for (let index = 0; index < count; index++) {
    const title = (await examples.nth(index).getAttribute("aria-label"))?.replace("Example of ", "") ?? "";
    await examples.nth(index).click();
    await expect(workbench.main.getByRole("heading", { level: 1 })).toHaveText(title);
    await expect
      .poll(() =>
        page
          .locator("canvas")
          .first()
          .evaluate((canvas: HTMLCanvasElement) => canvas.width),
      )
      .toBeGreaterThan(300);
    await workbench.show("Add analysis");
  }
  await page.keyboard.press("Escape");
  expect(await expectSoundResults(workbench)).toHaveLength(count);
});

for (const { title } of projectJson("www/demos/index.json")) {
  test(`the demo study "${title}" runs in one click`, async ({ workbench, page }) => {
    await page
      .getByRole("button")
      .filter({ has: page.getByText(title, { exact: true }) })
      .click();
    for (const result of await expectSoundResults(workbench))
      await expect(workbench.main).toContainText(result.finding);
  });
}

test("an input's template is its example's file", async ({ workbench, page }) => {
  await workbench.open("#method=rer.measure");
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Template" }).click(),
  ]);
  expect([download.suggestedFilename(), await download.failure()]).toEqual(["lgd_estimates.csv", null]);
});

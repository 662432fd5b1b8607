import { expect, made, test } from "./workbench";

test.describe("on a dense screen", () => {
  test.use({ deviceScaleFactor: 3 });

  test("a chart has every pixel, gives values on hover, and saves", async ({ workbench, page }) => {
    await workbench.open("#method=pd.jeffreys");
    const chart = page.getByRole("img", { name: /observed default rate of each grade/ });
    await expect
      .poll(() => chart.evaluate((canvas: HTMLCanvasElement) => canvas.width / canvas.clientWidth))
      .toBeCloseTo(3, 1);
    await chart.hover();
    await expect(page.getByRole("tooltip")).toContainText(/Grade: BBB.*Mean PD: 0\.\d+%/);

    expect((await workbench.download(/Save as SVG/)).toString()).toContain("Default rate against PD");
    expect((await workbench.download(/Save as PNG/)).subarray(1, 4).toString()).toBe("PNG");
  });
});

test("a table sorts and copies, and a label stays text throughout", async ({ workbench, page, context }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await workbench.addFiles(
    made("grades.csv", "grade,obligors,defaults,pd\n<b>bold</b>,100,1,0.01\n=1+1,900,20,0.02\n"),
  );
  await expect(workbench.main).toContainText("2 rows");
  await workbench.addAnalysis("Jeffreys test");
  const firstCells = page.getByRole("table", { name: "By grade" }).locator("td:first-child");
  await expect(firstCells).toHaveText(["<b>bold</b>", "=1+1"]);
  await workbench.button("Obligors").dblclick();
  await expect(firstCells).toHaveText(["=1+1", "<b>bold</b>"]);

  await workbench.button("Copy").click();
  await expect(workbench.button("Copied")).toBeVisible();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain("\n'=1+1\t900\t20\t0.02\t");
});

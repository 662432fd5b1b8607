import { expect, type Json, projectFile, test } from "./workbench";

test("a file of applications opens its monitoring with a heat map, and names the planted faults", async ({
  workbench,
}) => {
  await workbench.addFiles(projectFile("www/data/card_applications.csv"));
  await expect(workbench.main.getByLabel("Review", { exact: true })).toHaveValue("Scorecard monitoring");
  const labels = workbench.main.getByRole("group", { name: "Categorical characteristics" });
  await labels.getByRole("checkbox", { name: "age group" }).uncheck();
  await workbench.button("Run the review").click();

  await expect(workbench.main.locator("figure h2").first()).toHaveText("PSI by period, against 2024Q1");
  await expect(workbench.main.locator(".outcome .finding")).toContainText(/income.*channel/);
  await workbench.show("Weight of evidence");
  await expect(workbench.main.locator(".outcome .finding")).toContainText("lost in characteristic enquiries");

  const { results } = await workbench.results();
  expect(results.map(({ status }: Json) => status)).toEqual(Array(5).fill("ok"));
  expect(results[0].columns.main.categorical).toEqual(["housing", "channel"]);
});

test("the catalogue is browsed by job, and a search covers all of it again", async ({ workbench, page }) => {
  await workbench.button("Browse the methods").click();
  const titles = page.locator(".method b");
  await workbench.button("Scorecards").click();
  await expect(titles.first()).toHaveText("Drift of characteristics");
  await workbench.button("Market risk").click();
  await expect(titles.first()).toHaveText("VaR backtest");
  await expect(titles.filter({ hasText: "Weight of evidence" })).toHaveCount(0);

  await page.getByLabel("Search the methods").fill("information value");
  await expect(titles.first()).toHaveText("Weight of evidence");
  await expect(workbench.button("All methods")).toHaveAttribute("aria-pressed", "true");
});

import { expect, expectClose, type Json, projectFile, replay, test, type Workbench } from "./workbench";

const applications = projectFile("www/data/german_applications.csv");

async function fitModel(workbench: Workbench): Promise<void> {
  await workbench.addFiles(applications);
  await expect(workbench.main).toContainText("1,000 rows");
  await workbench.addAnalysis("Logistic regression");
  const numeric = workbench.settings.getByRole("group", { name: "Numeric predictors" });
  await numeric.getByRole("button", { name: "Tick all that suit" }).click();
  const categorical = workbench.settings.getByRole("group", { name: "Categorical predictors" });
  await categorical.getByRole("checkbox", { name: "checking" }).click();
  await categorical.getByRole("checkbox", { name: "savings" }).click({ modifiers: ["Shift"] });
}

test("predictors are picked in bulk, and a fit is diagnosed on the same columns", async ({ workbench }) => {
  await fitModel(workbench);
  await workbench.button("Diagnose this model").click();
  const [{ results }, { analyses }] = [await workbench.results(), await workbench.plan()];
  expect(analyses[0].inputs.main.columns).toMatchObject({
    response: "bad",
    categorical: ["checking", "history", "savings"],
  });
  expect(analyses[0].inputs.main.columns.predictors).toHaveLength(8);
  expect(results.map((result: Json) => result.method)).toEqual(
    expect.arrayContaining(["glm.residuals", "selection.vif"]),
  );
  for (const [index, result] of results.entries()) {
    expect(result.error).toBeUndefined();
    expect(analyses[index].diagnoses).toBe(index === 0 ? undefined : analyses[0].id);
    expect(result.columns.main.predictors).toEqual(analyses[0].inputs.main.columns.predictors);
  }
});

test("a fit's scored rows feed a PD test, follow the fit, and save as CSV", async ({ workbench }) => {
  await fitModel(workbench);
  await workbench.button("Use the scored rows").click();
  await expect(workbench.main).toContainText("1,000 rows and 14 columns");
  expect((await workbench.download("Save as CSV")).toString()).toMatch(/^bad,.*,predicted\r?\n0,6,1169,/);
  await workbench.addAnalysis("Ranking power");
  await expect(workbench.field("Score or PD")).toHaveValue("predicted");
  const aucs = async () => (await workbench.results()).results.map((result: Json) => result.values.auc);
  const before = await aucs();
  expect(before[1]).toBeCloseTo(before[0], 12);

  await workbench.outline.getByRole("button", { name: /^Logistic regression/ }).click();
  await workbench.settings
    .getByRole("group", { name: "Categorical predictors" })
    .getByRole("button", { name: "Clear" })
    .click();
  const after = await aucs();
  expect(after[1]).toBeCloseTo(after[0], 12);
  expect(after[1]).toBeLessThan(before[1]);
  expectClose(
    (await workbench.results()).results[1].values,
    replay(await workbench.plan(), applications).results[1].values,
    1e-9,
  );

  await workbench.button("Remove this analysis").click();
  expect((await workbench.results()).results[0].error.message).toContain("no earlier analysis");
});

test("hovering a residual names its row", async ({ workbench, page }) => {
  await workbench.open("#method=glm.residuals");
  const chart = page.locator("canvas").first();
  await expect(async () => {
    const size = (await chart.boundingBox()) ?? { width: 0, height: 0 };
    const named: string[] = [];
    for (const share of [0.3, 0.4, 0.5, 0.6, 0.7]) {
      await chart.hover({ position: { x: size.width / 3, y: share * size.height } });
      named.push(...(await page.getByRole("tooltip").allTextContents()));
    }
    expect(named.join(" ")).toMatch(/Rows? \d+/);
  }).toPass();
});

// Diagnostics, scored rows and groups follow what they depend on, and say whose result they are.
import { levelPlan, loans, runPlan } from "./loans";
import { expect, expectClose, type Json, made, replay, test, type Workbench } from "./workbench";

/** Synthetic. The codes `1.1` and `1.10` take turns, and every fifth row has no region. */
const line = (_: unknown, row: number): string => {
  const [code, region] = [["1.1", "1.10"][row % 2], ["North", "South", "North", "South", ""][row % 5]];
  return [Number((row * row) % 23 < 5 + (row % 7)), 1 + (row % 7), 1 + ((row * 5) % 13), code, region].join();
};
const sample = made("sample.csv", ["bad,age,debt,code,region", ...Array.from({ length: 400 }, line)].join("\n"));

function fitPlan(): Json {
  const main = { data: "sample", columns: { response: "bad", predictors: ["age"] } };
  return {
    format: 1,
    data: { sample: { file: "sample.csv", read: { columns: { code: { type: "text" } } } } },
    analyses: [{ id: "glm_fit", method: "glm.fit", inputs: { main } }],
  };
}

function scoringPlan(): Json {
  const plan = fitPlan();
  plan.data.scored = { from: { analysis: "glm_fit" } };
  const where = [{ column: "code", op: "==", value: "1.10" }];
  const main = { data: "scored", columns: { default: "bad", score: "predicted" }, where };
  plan.analyses.push({ id: "ranking", method: "pd.discrimination", inputs: { main } });
  return plan;
}

const showFit = (workbench: Workbench): Promise<void> =>
  workbench.outline.getByRole("button", { name: /^Logistic regression/ }).click();

test("diagnostics follow their fit's predictors and split, and are added once", async ({ workbench }) => {
  await runPlan(workbench, fitPlan(), [sample]);
  await showFit(workbench);
  await workbench.button("Diagnose this model").click();
  await showFit(workbench);
  const predictors = workbench.settings.getByRole("group", { name: "Numeric predictors" });
  await predictors.getByRole("checkbox", { name: "debt" }).check();
  await workbench.field("Split by").selectOption("region");
  await workbench.button("Diagnose this model").click();
  await workbench.button("Run all").click();

  const [{ results }, plan] = [await workbench.results(), await workbench.plan()];
  expect(results).toHaveLength(6);
  for (const { columns, splits } of results) {
    expect(columns.main.predictors).toEqual(["age", "debt"]);
    expect(splits.map(({ label }: Json) => label)).toEqual(["North", "South", "(blank)"]);
  }
  const values = (results: Json[]) => results.map((result) => result.values);
  expectClose(values(results), values(replay(plan, sample).results), 1e-7);
  await workbench.show("Link test");
  await expect(workbench.button("Diagnoses Logistic regression")).toBeVisible();
});

test("a removed fit names its dependants, and a new fit does not take them over", async ({ workbench, page }) => {
  await runPlan(workbench, scoringPlan(), [sample]);
  await showFit(workbench);
  await expect(workbench.button("Move down")).toBeDisabled();
  await workbench.button("Remove this analysis").click();
  await expect(page.getByText("That leaves Ranking power without a result")).toBeVisible();
  await workbench.addAnalysis("Logistic regression");
  await workbench.button("Move up").click();
  const { results } = await workbench.results();
  expect(results[0].id).not.toBe("glm_fit");
  expect(results[1].error.message).toContain("a fit that is not in the plan");
});

test("scored rows keep their source's types, also after a reload", async ({ workbench, page }) => {
  await runPlan(workbench, scoringPlan(), [sample]);
  const selected = async () => (await workbench.results()).results[1].rows.main.selected;
  expect(await selected()).toBe(200);
  await workbench.saved();
  await page.reload();
  await expect(workbench.outline.getByRole("button", { name: /^Scored by/ })).toContainText("400 rows");
  await workbench.button("Run all").click();
  expect(await selected()).toBe(200);
});

test("a failing group gives its own reason, and its result and charts bear its name", async ({ workbench, page }) => {
  const plan = levelPlan();
  plan.analyses[0].split_by = "Region";
  plan.analyses[0].inputs.main.where = [{ column: "Year", op: ">=", value: 2023 }];
  await runPlan(workbench, plan, [loans()]);
  const { splits } = (await workbench.results()).results[0];
  const reason = `The group Region = South fails. ${splits[1].finding}`;
  await expect(workbench.outline).toContainText("South fails");
  await expect(workbench.main).toContainText(reason);
  const reader = await page.context().newPage();
  await reader.setContent((await workbench.download("Download report")).toString());
  await expect(reader.locator("main")).toContainText(`Region: South. ${splits[1].finding}`);
  await reader.close();

  await workbench.show("Jeffreys test");
  await workbench.main.getByLabel("Full result for").selectOption("Region = West");
  await expect(workbench.main).toContainText("Uses 400 of 1,200 rows, where Year ≥ 2023 and Region = West.");
  const save = workbench.button(/^Save as SVG/).last();
  await expect(save).toHaveAccessibleName(/West: /);
  const [download] = await Promise.all([page.waitForEvent("download"), save.click()]);
  expect(download.suggestedFilename()).toMatch(/^west-/);
});

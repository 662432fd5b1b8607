// Studies with many analyses, files with many columns, and results that come back before their data.
import { levelPlan, loans, runPlan, usualHeader } from "./loans";
import { expect, type Json, made, test, type Workbench } from "./workbench";

/** Reloads the page, in which no worker is ever asked to read a file. */
async function reloadWithoutReading({ page }: Workbench): Promise<void> {
  await page.addInitScript(() => {
    const send = Worker.prototype.postMessage;
    Worker.prototype.postMessage = function (message: Json, transfer?: Json) {
      const request = typeof message[0] === "string" ? JSON.parse(message[0]) : {};
      if (request.Open === undefined) send.call(this, message, transfer);
    };
  });
  await page.reload();
}

test("a study shows its results before its data is read again, until a setting changes", async ({ workbench }) => {
  await runPlan(workbench);
  await workbench.show("Jeffreys test");
  const before = await workbench.results();
  await workbench.saved();
  await reloadWithoutReading(workbench);
  await expect(workbench.main).toContainText(before.results[0].finding);
  await expect(workbench.outline.getByRole("button", { name: "extract_q4.csv" })).toContainText("0%");
  await workbench.page.screenshot({ path: test.info().outputPath("reopened.png") });

  await workbench.type("Significance level", "1%");
  await expect(workbench.outline.getByRole("button", { name: "Jeffreys test" })).toContainText("Running");
  await expect(workbench.button("Download results")).toBeDisabled();
  await workbench.show("Summary");
  await expect(workbench.main).not.toContainText(before.results[0].finding);
});

test("every result of a long study is shown, counted and saved", async ({ workbench, page }) => {
  const plan = levelPlan();
  const analysis = (_: unknown, number: number) => ({
    ...plan.analyses[0],
    id: `a${number}`,
    split_by: number % 2 ? "Region" : undefined,
  });
  await runPlan(workbench, { ...plan, analyses: Array.from({ length: 130 }, analysis) });
  const before = await workbench.results();
  const expectAllShown = async () => {
    await expect(workbench.main.locator(".summary li").filter({ hasText: before.results[0].finding })).toHaveCount(130);
    await expect(workbench.main.locator(".grid tbody tr")).toHaveCount(130);
    await expect(page.locator(".mark.running")).toHaveCount(0);
  };
  await expectAllShown();
  await workbench.main.locator(".summary li").last().scrollIntoViewIfNeeded();
  await workbench.outline.getByRole("button", { name: "Jeffreys test" }).last().focus();
  await page.screenshot({ path: test.info().outputPath("long.png") });
  await workbench.saved();
  await page.reload();
  await expectAllShown();
  expect(await workbench.results()).toEqual(before);
});

test("the last of a thousand columns can be chosen from a list, and found in a checklist", async ({ workbench }) => {
  const further = Array.from({ length: 1000 }, (_, position) => `x${position + 1}`);
  const line = (cells: string, row: number) => [cells, ...further.map((_, position) => ((row * position) % 89) / 100)];
  const rows = loans("wide.csv", usualHeader, 60).buffer.toString().split("\n").slice(1).map(line);
  const plan = levelPlan("wide.csv");
  const columns = { response: "bad_flag", predictors: ["x2"] };
  plan.analyses.push({ id: "fit", method: "glm.fit", inputs: { main: { data: "loans", columns } } });
  await runPlan(workbench, plan, [made("wide.csv", [[usualHeader, ...further], ...rows].join("\n"))]);

  await workbench.show("Jeffreys test");
  await expect(workbench.field("Predicted PD")).toHaveValue("PD_12M");
  await workbench.field("Predicted PD").focus();
  await workbench.field("Predicted PD").selectOption("x1000");
  await workbench.show("Logistic regression");
  const predictors = workbench.settings.getByRole("group", { name: "Numeric predictors" });
  await expect(predictors).toContainText("The first 300 of");
  await workbench.page.screenshot({ path: test.info().outputPath("wide.png") });
  await predictors.getByLabel("Filter the columns").fill("x999");
  await predictors.getByRole("checkbox", { name: "x999" }).check();
  const [level, fit] = (await workbench.plan()).analyses;
  expect([level.inputs.main.columns.pd, fit.inputs.main.columns.predictors]).toEqual(["x1000", ["x2", "x999"]]);
});

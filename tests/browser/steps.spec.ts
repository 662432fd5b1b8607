// A prepared table's steps are edited on the page, and the study follows them.
import { step } from "./extracts";
import { openWithSlowAnalyses } from "./held";
import { levelPlan, loans, runPlan } from "./loans";
import { expect, type Json, made, test, type Workbench } from "./workbench";

/** The usual Jeffreys test, on the 800 loans outside the South. */
function preparedPlan(): Json {
  const plan = levelPlan();
  plan.data.sample = { table: "loans", steps: [{ keep: { where: 'Region <> "South"', reason: "Sold" } }] };
  plan.analyses[0].inputs.main.data = "sample";
  return plan;
}

const tested = async (workbench: Workbench): Promise<number> => (await workbench.results()).results[0].values.n;

test("steps are added, changed, moved and removed, and each shows its rows", async ({ workbench, page }) => {
  await runPlan(workbench, preparedPlan());
  await workbench.show("sample");
  await expect(step(workbench, 1)).toContainText("400 left out: Sold");
  await step(workbench, 1).click();
  await workbench.button("Rows left out (400)").click();
  const firstRow = workbench.main.getByRole("table", { name: "Preview" }).getByRole("row").nth(1);
  await expect(firstRow).toContainText("South");

  await workbench.button("Add a step").click();
  await workbench.button(/^Keep rows Leaves/).click();
  const condition = workbench.field("Condition");
  await condition.pressSequentially("Rat");
  await expect(page.getByRole("listbox").getByRole("option")).toHaveText(["Rating"]);
  await condition.press("Enter");
  await condition.pressSequentially(" * 2 > 1");
  await expect(workbench.settings.locator("mark")).toHaveText("Rating");
  await workbench.type("Condition", "Year = 2024");
  await expect(step(workbench, 2)).toContainText("800 in, 400 out");
  expect(await tested(workbench)).toBe(400);

  await workbench.button("Move up").click();
  await expect(step(workbench, 1)).toContainText("1,200 in, 600 out");
  await workbench.button("Remove this step").click();
  expect(await tested(workbench)).toBe(800);
  await workbench.button("Undo the last change").click();
  expect((await workbench.download("Save as CSV")).toString().trimEnd().split("\n")).toHaveLength(401);
});

test("a prepared table comes back after a reload and from a study file, and follows its file", async ({
  workbench,
  page,
}) => {
  await runPlan(workbench, preparedPlan());
  await workbench.saved();
  await page.reload();
  expect((await workbench.results()).data.sample.steps[0].left_out.Sold).toBe(400);
  const saved = await workbench.download("Save study");
  await workbench.open();
  await workbench.addFiles(made("study.plumbline", saved));
  await expect(workbench.outline.getByRole("button", { name: /^sample/ })).toContainText("800 rows");

  await workbench.addFiles(loans("extract_q4.csv", undefined, 600));
  expect(await tested(workbench)).toBe(400);
  await workbench.show("extract_q4.csv");
  await workbench.button("Remove this file").click();
  await expect(page.getByText("That leaves sample and Jeffreys test without a result")).toBeVisible();
  expect((await workbench.results()).results[0].status).toBe("error");
});

test("a slow analysis is out of date once a step has changed", async ({ workbench }) => {
  await openWithSlowAnalyses(workbench, "");
  await workbench.addFiles(made("plan.json", preparedPlan()), loans());
  await workbench.button("Run all").click();
  expect(await tested(workbench)).toBe(800);
  await workbench.show("sample");
  await step(workbench, 1).click();
  await workbench.type("Condition", "Year = 2024");
  await expect(workbench.outline).toContainText("out of date");
  expect((await workbench.results()).results).toEqual([]);
});

test("steps that are cancelled or lose their worker leave the study whole", async ({ workbench, page }) => {
  await runPlan(workbench, preparedPlan());
  await workbench.show("sample");
  const fate = await page.evaluateHandle(() => {
    const [fate, send] = [{ next: "" }, Worker.prototype.postMessage];
    Worker.prototype.postMessage = function (message: Json, transfer?: Json) {
      const met = JSON.parse(message[0] ?? "{}").Derived?.RunSteps ? fate.next : "";
      if (met) fate.next = "";
      // A message that is not a list makes the worker throw, as a failed allocation does.
      if (met !== "hold") send.call(this, met === "crash" ? null : message, transfer);
    };
    return fate;
  });
  workbench.toleratedFault = /null/;
  await fate.evaluate((fate) => Object.assign(fate, { next: "hold" }));
  await workbench.field("Amount").selectOption("PD_12M");
  await expect.poll(() => fate.evaluate(({ next }) => next)).toBe("");
  await workbench.button("Cancel").click();
  await expect(workbench.main.getByRole("alert")).toContainText("was cancelled");

  await fate.evaluate((fate) => Object.assign(fate, { next: "crash" }));
  await workbench.button("Make it again").click();
  await expect(workbench.main.getByRole("alert")).toContainText("needs more memory");
  await workbench.button("Make it again").click();
  await workbench.button("Run all").click();
  expect(await tested(workbench)).toBe(800);
});

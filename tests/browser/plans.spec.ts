import { openWithSlowAnalyses } from "./held";
import { expect, expectClose, made, projectFile, projectJson, replay, test } from "./workbench";

const planFile = projectFile("tests/formats/plan-1.json");
const files = [projectFile("www/data/german_credit.csv"), projectFile("www/data/lgd_estimates.csv")];

test("a plan opens with its files, saves unchanged, and gives the command line's results", async ({ workbench }) => {
  await workbench.addFiles(...files, planFile);
  await expect(workbench.button("Run all")).toBeEnabled();
  await expect(workbench.button("Download results")).toBeDisabled();
  await workbench.button("Run all").click();
  const [results, plan] = [await workbench.results(), await workbench.plan()];
  expect(plan).toEqual(projectJson("tests/formats/plan-1.json"));
  plan.data.loans.file = "german_credit.csv";
  plan.data.lgd.file = "lgd_estimates.csv";
  expectClose(results, replay(plan, ...files), 1e-9);
});

test("a plan on its own asks for its files, and runs when they come", async ({ workbench }) => {
  await workbench.addFiles(planFile);
  await expect(workbench.main).toContainText("This plan needs german_credit.csv and lgd_estimates.csv");
  await workbench.button("Run all").click();
  expect((await workbench.results()).results[0].error.code).toBe("unreadable_file");
  await workbench.addFiles(...files);
  expect((await workbench.results()).results[0].status).toBe("ok");
});

test("a seed beyond 2^53 keeps every digit", async ({ workbench }) => {
  const analyses =
    '[{"id": "a", "method": "pivotal.operational", "options": {"tail": 1, "sample_size": 50, "frequency": 9}}]';
  const plan = `{"format": 1, "seed": 18446744073709551615, "analyses": ${analyses}}`;
  await workbench.addFiles(made("plan.json", plan));
  await workbench.button("Run all").click();
  expectClose((await workbench.results()).results[0].values, replay(plan).results[0].values, 1e-9);
});

test("replacing a study or removing a part of it can be undone", async ({ workbench }) => {
  await workbench.open("#demo=german_credit");
  const [results, plan] = [await workbench.results(), await workbench.plan()];
  const losses = [
    () => workbench.addFiles(planFile),
    () => workbench.show("Jeffreys test").then(() => workbench.button("Remove this analysis").click()),
    () => workbench.show("german_credit.csv").then(() => workbench.button("Remove this file").click()),
    () => workbench.show("Summary").then(() => workbench.button("Close this study").click()),
  ];
  for (const lose of losses) {
    await lose();
    await workbench.button("Undo").click();
    expect([await workbench.results(), await workbench.plan()]).toEqual([results, plan]);
  }
});

test("a slow result that the plan has outrun looks stale and is not saved", async ({ workbench }) => {
  await openWithSlowAnalyses(workbench, "#method=pd.jeffreys");
  await expect(workbench.main.getByRole("status")).toBeVisible();
  await workbench.type("Significance level", "1%");
  await expect(workbench.main).toContainText("Out of date");
  expect(await workbench.results()).toMatchObject({ results: [], not_run: ["pd_jeffreys"] });
  await workbench.button("Run").click();
  expect((await workbench.results()).results[0].options.alpha).toBe(0.01);
});

// From a warehouse's extracts to a report, with nothing typed.
import { buildPdSample, nextYearsRatingFiles, ratingFiles, step, workoutFiles } from "./extracts";
import { expect, expectClose, type Json, replay, test } from "./workbench";

const ofMethod = (results: Json, method: string): Json => results.results.find((one: Json) => one.method === method);
const errors = (results: Json): Json[] => results.results.flatMap(({ error }: Json) => error ?? []);

test("snapshots become a review by segment, and next year's files take their place", async ({ workbench, page }) => {
  await buildPdSample(workbench);
  await expect(step(workbench, 2)).toContainText("16,012 in, 16,000 out");
  await workbench.button("Run the review").click();
  const report = (await workbench.download("Download report")).toString();

  const results = await workbench.results();
  expect(errors(results)).toEqual([]);
  expectClose(results, replay(await workbench.plan(), ...ratingFiles()), 1e-7);
  const { splits } = ofMethod(results, "pd.backtest");
  const flagged = splits.filter(({ verdict }: Json) => ["warn", "fail"].includes(verdict));
  expect(flagged.map(({ label }: Json) => label)).toEqual(["SME"]);
  const { steps } = results.data.pd_sample;
  expect(steps.map(({ step }: Json) => step)).toEqual(["stack", "distinct", "cohort", "join"]);
  const reader = await page.context().newPage();
  await reader.setContent(report);
  for (const count of [steps[0].rows_in, steps[2].left_out.window_open, steps[3].rows_out]) {
    await expect(reader.locator("body")).toContainText(count.toLocaleString("en"));
  }
  await reader.close();

  const nextYear = nextYearsRatingFiles();
  await workbench.addFiles(...nextYear);
  await expect(workbench.main).toContainText("ratings_2026q1.csv in place of ratings_2024q1.csv");
  await workbench.button("Put the new files in place").click();
  await workbench.button("Observe until 2026-12-31").click();
  const [later, plan] = [await workbench.results(), await workbench.plan()];
  const files = Object.values<Json>(plan.data).flatMap(({ file }) => file ?? []);
  expect(files.sort()).toEqual(nextYear.map(({ name }) => name).sort());
  expect([errors(later), later.results.length]).toEqual([[], results.results.length]);
  expectClose(later, replay(plan, ...nextYear), 1e-7);
});

test("defaults and cash flows become an LGD review", async ({ workbench }) => {
  await workbench.addFiles(...workoutFiles());
  await expect(workbench.main.getByLabel("Guesses")).toContainText("discount_rate");
  await workbench.button("Build the LGD sample").click();
  await expect(step(workbench, 1)).toContainText("Workouts that are still open");
  await workbench.button("Run the review").click();
  const report = (await workbench.download("Download report")).toString();

  const results = await workbench.results();
  expect(errors(results)).toEqual([]);
  expectClose(results, replay(await workbench.plan(), ...workoutFiles()), 1e-7);
  expect(results.data.lgd_sample.steps[0].step).toBe("workout");
  expect(report).toContain("workout_flows.csv");
  await workbench.show("ccf_sample");
  await expect(step(workbench, 2)).toContainText("Nearly drawn");
});

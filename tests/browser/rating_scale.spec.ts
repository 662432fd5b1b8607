import { runPlan } from "./loans";
import { expect, expectClose, type Json, made, replay, test } from "./workbench";

const ratings = made("ratings.csv", "grade,obligors,defaults\nGood,1000,50\nWeak,1000,300\nStrong,1000,2\n");
const master = made("master.csv", "grade,pd\nStrong,0.002\nSound,0.01\nGood,0.05\nWeak,0.3\n");

function rankingPlan(): Json {
  const main = { data: "ratings", columns: { grade: "grade", count: "obligors", default: "defaults" } };
  const analyses = [{ id: "ranking", method: "pd.discrimination", inputs: { main } }];
  return { format: 1, data: { ratings: { file: ratings.name } }, analyses };
}

test("a master scale is offered, orders the grades as on the command line, and can be retyped", async ({
  workbench,
}) => {
  const ranking = async () => (await workbench.results()).results[0];
  await runPlan(workbench, rankingPlan(), [ratings]);
  await expect(workbench.main).toContainText("whose order cannot be told");

  await workbench.addFiles(master);
  await workbench.button("Use as the rating scale").click();
  await expect(workbench.main).toContainText("This is the study's rating scale.");
  const plan = await workbench.plan();
  expect(plan.scale).toEqual({ data: "master", grade: "grade" });
  expect((await ranking()).options.grade_order).toEqual(["Strong", "Sound", "Good", "Weak"]);
  expectClose(await workbench.results(), replay(plan, ratings, master), 1e-9);

  await workbench.show("Summary");
  await expect(workbench.field("Grades, best first")).toHaveValue("Strong, Sound, Good, Weak");
  await workbench.type("Grades, best first", "Weak, Good, Strong");
  await expect(workbench.main).toContainText("defaulters rank as safer");
  expect((await ranking()).values.auc).toBeLessThan(0.5);
  expect((await workbench.plan()).scale).toEqual(["Weak", "Good", "Strong"]);
});

test("a removed master scale leaves no result that rested on it", async ({ workbench }) => {
  const plan = { ...rankingPlan(), scale: { data: "master", grade: "grade" } };
  plan.data.master = { file: master.name };
  await runPlan(workbench, plan, [ratings, master]);
  await workbench.show("master.csv");
  await workbench.button("Remove this file").click();
  await expect(workbench.main).toContainText('The rating scale comes from "master"');
});

import { expect, expectClose, type Json, projectFile, replay, test } from "./workbench";

const shipped = (name: string) => projectFile(`www/data/ifrs9_${name}.csv`);

test("a history of stages and allowances is reviewed in one click, and the bad year is found", async ({
  workbench,
}) => {
  await workbench.addFiles(shipped("history"));
  await expect(workbench.main.getByLabel("Review", { exact: true })).toHaveValue("IFRS 9 review");
  await expect(workbench.main.getByLabel("Opening allowance", { exact: true })).toHaveValue("opening_ecl");
  await workbench.button("Run the review").click();

  const results = await workbench.results();
  const judged = results.results.slice(1).map(({ method, verdict }: Json) => `${method} ${verdict}`);
  expect(judged).toEqual(["ecl.staging fail", "ecl.backtest fail"]);
  expectClose(results, replay(await workbench.plan(), shipped("history")), 1e-9);
  await workbench.show("Staging effectiveness");
  await expect(workbench.main).toContainText("Stage 2 catches too few defaults in period 2025");
});

test("a book asks for its curves, and is replicated once they are added", async ({ workbench }) => {
  await workbench.addFiles(shipped("book"));
  await expect(workbench.main).toContainText("it needs a table of PD curves");
  await expect(workbench.button("Run the review")).toBeDisabled();

  await workbench.addFiles(shipped("curves"), shipped("scenarios"));
  await expect(workbench.outline).toContainText("ifrs9_scenarios.csv");
  await workbench.show("ifrs9_book.csv");
  await expect(workbench.main).toContainText("The scenario weights are read from ifrs9_scenarios");
  await expect(workbench.main).toContainText("The PD curves are read from ifrs9_curves");
  await workbench.button("Run the review").click();

  const results = await workbench.results();
  expect(results.results[1].finding).toContain("the shortfall is largest in stage 2");
  expectClose(results, replay(await workbench.plan(), ...["book", "curves", "scenarios"].map(shipped)), 1e-9);
});

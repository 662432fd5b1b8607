import { expect, expectClose, type Json, projectFile, projectJson, test } from "./workbench";

test("the German credit file goes from a drop to the reference figures by mouse alone", async ({ workbench, page }) => {
  await workbench.drop(projectFile("tests/reference/data/credit_german.csv"));
  await expect(workbench.main).toContainText("1,000 rows and 8 columns");
  for (const title of ["Ranking power", "Binomial test", "Jeffreys test", "Chi-square test"]) {
    await page.getByRole("checkbox", { name: title }).click();
  }
  await workbench.button("Run the ticked ones").click();

  // Two reference cases use other columns than the guessed ones.
  await workbench.show("Ranking power");
  await workbench.field("Score or PD").selectOption("pd_with_gaps");
  await expect(workbench.main).toContainText("11 of the 1,000 rows");
  await expect(workbench.main.getByRole("status")).toContainText("the AUC is 0.763");
  await workbench.show("Chi-square test");
  await workbench.field("Grade").selectOption("");
  await workbench.button("Run all").click();

  const { results } = await workbench.results();
  const cases = {
    "pd.discrimination": "german_credit",
    "pd.binomial": "german_credit",
    "pd.jeffreys": "german_credit",
    "pd.chi_square": "german_deciles",
  };
  expect(results.map((result: Json) => result.method)).toEqual(Object.keys(cases));
  for (const [index, [method, name]] of Object.entries(cases).entries()) {
    const { values, tables } = projectJson(`tests/reference/cases/${method}.json`).find(
      (one: Json) => one.name === name,
    ).expect;
    expectClose(results[index], { values, tables }, 1e-8, method);
  }
});

test("the catalogue finds a method by another name, and its form reruns it", async ({ workbench, page }) => {
  await workbench.addFiles(projectFile("www/data/corporate_grades.csv"));
  await expect(workbench.main).toContainText("7 rows");
  await page.keyboard.press("Control+k");
  await page.getByRole("searchbox").fill("exact test vasicek");
  await page.keyboard.press("Enter");
  await expect(workbench.main.getByRole("heading", { level: 1 })).toHaveText("Binomial test");
  await expect(workbench.field("Count of obligors")).toHaveValue("obligors");

  await workbench.type("Asset correlation", "12");
  await expect(workbench.field("Asset correlation")).toHaveValue("12%");
  await expect(workbench.main).toContainText("Correlated p-value");
  await workbench.type("Significance level", "0,01");
  expect((await workbench.plan()).analyses[0].options).toEqual({ asset_correlation: 0.12, alpha: 0.01 });

  await workbench.type("Significance level", "five");
  await expect(workbench.field("Significance level")).toHaveAccessibleDescription(/must be a number .* not "five"/);
});

test("the form shows the grade order and lets it be changed", async ({ workbench }) => {
  await workbench.open("#method=pd.jeffreys");
  const order = workbench.settings.getByRole("group", { name: "Grade order" });
  await expect(order.getByRole("textbox")).toHaveValue("AAA, AA, A, BBB, BB, B, CCC");
  await order.getByText("Rearrange").click();
  await workbench.button("Move AAA down").click();
  const [result] = (await workbench.results()).results;
  expect([result.values.grade_order_basis, result.tables.grades[0].grade]).toEqual(["option", "AA"]);
  await workbench.button("Reset").click();
  await expect(order.getByRole("textbox")).toHaveValue("AAA, AA, A, BBB, BB, B, CCC");
});

import { createHash } from "node:crypto";
import { entriesOf } from "./archive";
import { loans, reviewLoans, usualHeader } from "./loans";
import { expect, expectClose, type Json, made, replay, test } from "./workbench";

const byMethod = (results: Json, method: string): Json => results.results.find((one: Json) => one.method === method);

test("an unfamiliar loan file becomes a report in two clicks, with nothing typed", async ({ workbench, page }) => {
  const file = loans();
  await workbench.drop(file);
  await expect(workbench.main.getByLabel("Default flag", { exact: true })).toHaveValue("bad_flag");
  await workbench.button("Run the review").click();
  const report = (await workbench.download("Download report")).toString();

  const results = await workbench.results();
  expect(results.results.map(({ status }: Json) => status)).toEqual(Array(8).fill("ok"));
  expectClose(results, replay(await workbench.plan(), file), 1e-9);
  const reader = await page.context().newPage();
  await reader.setContent(report);
  for (const { finding } of results.results) await expect(reader.locator("body")).toContainText(finding);
  await expect(reader.locator("body")).toContainText(createHash("sha256").update(file.buffer).digest("hex"));
  expect(await reader.locator("figure svg").count()).toBeGreaterThan(7);

  const word = entriesOf(await workbench.download("Word"));
  expect(Object.keys(word).filter((name) => name.endsWith(".png")).length).toBeGreaterThan(7);
  const sheets = Object.values(entriesOf(await workbench.download("Excel"))).join();
  expect(sheets).toContain(String(byMethod(results, "pd.discrimination").values.auc));
});

test("a wrong guess is changed once, before or after the run", async ({ workbench }) => {
  await workbench.addFiles(loans());
  await workbench.main.getByLabel("Grade", { exact: true }).selectOption("Region");
  await workbench.button("Run the review").click();
  const grades = async () =>
    (await workbench.plan()).analyses.flatMap(({ inputs }: Json) => inputs.main.columns.grade ?? []);
  expect(await grades()).toEqual(Array(5).fill("Region"));
  await workbench.field("Grade").selectOption("Rating");
  expect(await grades()).toEqual(Array(5).fill("Rating"));
});

test("a filter and a split give the command line's results, side by side", async ({ workbench }) => {
  await reviewLoans(workbench);
  await workbench.show("Jeffreys test");
  await workbench.field("Only where").selectOption("Year");
  await workbench.field("Relation").selectOption(">=");
  await workbench.type("Value", "2024");
  await expect(workbench.main).toContainText("Uses 600 of 1,200 rows, where Year ≥ 2024.");
  await workbench.field("Split by").selectOption("Region");
  const table = workbench.main.getByRole("table", { name: "The groups side by side" });
  await expect(table.getByRole("row", { name: /^South/ })).toContainText("Fail");
  await workbench.main.getByLabel("Full result for").selectOption("Region = West");
  await expect(workbench.main).toContainText("Uses 200 of 1,200 rows");

  const [results, plan] = [await workbench.results(), await workbench.plan()];
  expect(byMethod(results, "pd.jeffreys").splits.map(({ label }: Json) => label)).toEqual(["North", "South", "West"]);
  expectClose(results, replay(plan, loans()), 1e-9);
});

test("duplicating, renaming, moving and removing are undone and redone step by step", async ({ workbench, page }) => {
  await reviewLoans(workbench);
  await workbench.show("Jeffreys test");
  const plans = [await workbench.plan()];
  const steps = [
    () => workbench.button("Duplicate").click(),
    () => workbench.type("Name", "Stricter"),
    () => workbench.field("Note").pressSequentially("typed"),
    () => workbench.button("Move up").click(),
    () => workbench.button("Remove this analysis").click(),
  ];
  for (const step of steps) {
    await step();
    plans.push(await workbench.plan());
    expect(plans.at(-1)).not.toEqual(plans.at(-2));
  }
  for (const plan of plans.slice(0, -1).reverse()) {
    await page.keyboard.press("Control+z");
    expect(await workbench.plan()).toEqual(plan);
  }
  await workbench.button("Redo the change").click();
  expect(await workbench.plan()).toEqual(plans[1]);
});

test("next quarter's file takes the old one's place, and a column that has gone is asked for", async ({
  workbench,
}) => {
  await reviewLoans(workbench);
  await workbench.show("extract_q4.csv");
  await workbench.field("Column").selectOption("PD_12M");
  await workbench.field("Type").selectOption("Number");
  await workbench.addFiles(loans("extract_q1.csv", usualHeader.replace("PD_12M", "Forecast"), 900));
  await workbench.button("Use it in place of extract_q4.csv").click();
  await expect(workbench.page.getByRole("alert")).toContainText("A type or scale was set for PD_12M");
  await workbench.main.getByLabel(/^In place of PD_12M/).selectOption("Forecast");
  const results = await workbench.results();
  expect(results.results.map(({ rows }: Json) => rows?.main.complete)).toEqual(Array(8).fill(900));
});

test("planted markup and formulas stay text in the page and in every report", async ({ workbench, page }) => {
  const [markup, formula] = ['<img src=x onerror="document.title=1"><b id=planted>', "=HYPERLINK(A1)"];
  const file = loans("<i id=planted>.csv", usualHeader.replace("Rating", "Rating <u id=planted>"));
  const content = file.buffer.toString().replaceAll(",R1,", `,${formula},`).replaceAll(",R2,", ",<s id=planted>,");
  await reviewLoans(workbench, made(file.name, content));
  await workbench.type("Title", markup);
  await workbench.button("+ Add a finding").click();
  for (const label of ["Model", "Finding 1"]) await workbench.main.getByLabel(label, { exact: true }).fill(markup);
  await workbench.main.getByLabel("Overall opinion").fill(formula);
  await workbench.show("Jeffreys test");
  await workbench.field("Note").fill(markup);
  await expect(workbench.main).toContainText(markup);
  expect((await workbench.plan()).assessment.findings).toEqual([{ severity: "medium", text: markup }]);

  const reader = await page.context().newPage();
  await reader.setContent((await workbench.download("Download report")).toString());
  await expect(reader.locator("body")).toContainText(markup);
  for (const shown of [page, reader]) await expect(shown.locator("#planted")).toHaveCount(0);
  for (const kind of ["Word", "Excel"]) {
    const xml = Object.values(entriesOf(await workbench.download(kind))).join();
    expect(xml).toContain(formula);
    expect(xml).not.toMatch(/<\w+ id=planted|<f[ >]/);
  }
});

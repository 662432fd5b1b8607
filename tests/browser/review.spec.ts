import { createHash } from "node:crypto";
import { entriesOf } from "./archive";
import { printedReview } from "./command";
import { loans, reviewLoans, usualHeader } from "./loans";
import { expect, expectClose, type Json, type MadeFile, made, projectFile, replay, test } from "./workbench";

const byMethod = (results: Json, method: string): Json => results.results.find((one: Json) => one.method === method);

test("an unfamiliar loan file becomes a report in two clicks, with nothing typed", async ({ workbench, page }) => {
  const file = loans();
  await workbench.drop(file);
  await expect(workbench.main.getByLabel("Default flag", { exact: true })).toHaveValue("bad_flag");
  await workbench.button("Run the review").click();
  const report = (await workbench.download("Download report")).toString();

  const results = await workbench.results();
  expect(results.results.map(({ status }: Json) => status)).toEqual(Array(9).fill("ok"));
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
  expect(await grades()).toEqual(Array(6).fill("Region"));
  await workbench.field("Grade").selectOption("Rating");
  expect(await grades()).toEqual(Array(6).fill("Rating"));
});

test("a filter and a split give the command line's results, side by side", async ({ workbench }) => {
  await reviewLoans(workbench);
  await workbench.show("Backtest over time");
  await workbench.type("Asset correlation", "0");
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
  expect(byMethod(results, "pd.backtest").splits.map(({ label }: Json) => label)).toEqual(["North", "South", "West"]);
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
  expect(results.results.map(({ rows }: Json) => rows?.main.complete)).toEqual(Array(9).fill(900));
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

/** Synthetic days of two desks side by side, of which the second has its VaR at 95%. */
function desksSideBySide(): MadeFile {
  const pnl = (day: number, step: number) => ((day * day * step + day) % 1009) - 504.5;
  const rows = Array.from({ length: 250 }, (_, day) => [pnl(day, 37), 495 + (day % 7), pnl(day, 53), 450 + (day % 5)]);
  return made("desks.csv", ["Rates PnL,Rates VaR,FX PnL,FX VaR95", ...rows.map((row) => row.join())].join("\n"));
}

const rivalPds = () => made("rivals.csv", "pd_a,pd_b,default\n0.011,0.041,0\n0.022,0.082,1\n0.033,0.113,0\n");

test("the page offers the plan that the command prints", async ({ workbench }) => {
  await reviewLoans(workbench);
  expect(await workbench.plan()).toEqual(printedReview(loans()));
});

test("two columns that fit equally well are asked about, with their first values", async ({ workbench }) => {
  await workbench.addFiles(rivalPds());
  const question = workbench.main.getByRole("group", { name: "Which column for Predicted PD?" });
  await expect(question).toContainText("0.011 · 0.022 · 0.033");
  await expect(question).toContainText("0.041 · 0.082 · 0.113");
  await expect(workbench.button("Run the review")).toBeDisabled();

  await workbench.button("Use pd_b").click();
  await expect(question).toBeHidden();
  await workbench.button("Run the review").click();
  const { analyses } = await workbench.plan();
  expect(analyses.find(({ method }: Json) => method === "pd.backtest").inputs.main.columns.pd).toBe("pd_b");
});

test("a suggested analysis asks about a rival too", async ({ workbench, page }) => {
  await workbench.addFiles(rivalPds());
  const suggestions = page.getByRole("region", { name: "Suggested analyses" });
  await suggestions.getByRole("checkbox", { name: "Jeffreys test" }).click();
  await expect(suggestions.getByRole("group")).toContainText("0.041 · 0.082 · 0.113");
  await expect(workbench.button("Run the ticked ones")).toBeDisabled();

  await suggestions.getByRole("button", { name: "Use pd_b" }).click();
  await workbench.button("Run the ticked ones").click();
  expect((await workbench.plan()).analyses[0].inputs.main.columns).toEqual({ default: "default", pd: "pd_b" });
});

test("desks side by side are asked about, and the result says which one it tests", async ({ workbench }) => {
  await workbench.addFiles(desksSideBySide());
  await expect(workbench.main).toContainText("several desks side by side");
  await workbench.button("Use FX PnL").click();
  await expect(workbench.main.getByLabel("VaR", { exact: true })).toHaveValue("FX VaR95");
  await workbench.button("Run the review").click();
  await workbench.show(": FX PnL");
  await expect(workbench.main).toContainText("The file also has Rates PnL, which it does not test.");
});

test("a level follows its column, and a person's own choices are never reset", async ({ workbench }) => {
  const field = (label: string) => workbench.main.getByLabel(label, { exact: true });
  await workbench.addFiles(projectFile("www/data/rates_desk.csv"));
  await expect(field("Level of the VaR")).toHaveValue("0.99");
  await field("VaR").selectOption("var975");
  await expect(field("Level of the VaR")).toHaveValue("0.975");
  await field("Level of the VaR").selectOption("95%");
  await field("VaR").selectOption("es975");

  await workbench.field("Column").selectOption("rtpl");
  await workbench.field("Type").selectOption("Text");
  await workbench.addFiles(loans());
  await expect(field("Default flag")).toBeVisible();
  await workbench.show("rates_desk.csv");
  await expect(field("VaR")).toHaveValue("es975");
  await expect(field("Level of the VaR")).toHaveValue("0.95");
});

test("a suggested backtest takes its level from the column's name", async ({ workbench, page }) => {
  const file = desksSideBySide();
  await workbench.addFiles(made(file.name, file.buffer.toString().replace("Rates PnL,Rates VaR", "a,b")));
  await page
    .getByRole("checkbox", { name: /VaR: FX VaR95/ })
    .first()
    .click();
  await workbench.button("Run the ticked ones").click();
  expect((await workbench.plan()).analyses[0].options).toEqual({ level: 0.95 });
});

test("the page says which column a review lacks, and which steps it leaves out", async ({ workbench }) => {
  const remarks = workbench.main.getByRole("list", { name: "Not covered" });
  await workbench.addFiles(made("limit.csv", "PnL,VaR limit\n-3.5,100\n4.5,100\n1.5,100\n"));
  await expect(remarks).toContainText('The VaR model review lacks a column for "VaR".');

  await workbench.addFiles(made("thin.csv", "pd,default,year\n0.01,0,2024\n0.02,0,2024\n1,1,2024\n"));
  await expect(remarks).toContainText("Rows with a PD of 1 are left out");
  await expect(remarks).toContainText("there are no defaults to rank");
  await expect(remarks).toContainText("there is only one period");
  await workbench.button("Run the review").click();
  const { verdict, results } = await workbench.results();
  expect([verdict, results.filter(({ status }: Json) => status !== "ok")]).toEqual(["inconclusive", []]);
});

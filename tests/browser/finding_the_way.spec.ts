import { openWithSlowAnalyses } from "./held";
import { levelPlan, loans, runPlan } from "./loans";
import { expect, made, projectFile, test, type Workbench } from "./workbench";

async function paste({ page }: Workbench, text: string): Promise<void> {
  await page.evaluate((text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
  }, text);
}

test("search knows the usual spellings, and puts the method that is meant first", async ({ workbench, page }) => {
  await workbench.button("Browse the methods").click();
  for (const [title, ...names] of [
    ["LGD t test", "t-test"],
    ["Backtest over time", "backtesting"],
    ["Chi-square test", "chi-squared", "chi2"],
    ["VaR backtest", "value-at-risk", "VaR"],
    ["Ranking power", "AUROC", "discriminatory power"],
    ["Two-sample Kolmogorov-Smirnov test", "K-S", "KS"],
    ["Jeffreys test", "Jeffrey's"],
    ["Basel IRB capital", "RWA"],
    ["Logistic regression", "logit"],
  ]) {
    for (const name of names) {
      await page.getByLabel("Search the methods").fill(name);
      await expect(page.locator(".method b").first(), name).toHaveText(title);
    }
  }
});

test("a filter takes numbers as options do, and offers a column's values to tick", async ({ workbench }) => {
  await runPlan(workbench);
  await workbench.show("Jeffreys test");
  await workbench.field("Only where").selectOption("PD_12M");
  await workbench.field("Relation").selectOption("<");
  for (const [typed, outcome] of [
    ["5%", "240 of 1,200 rows, where PD_12M < 0.05."],
    ["0,1", "480 of 1,200 rows, where PD_12M < 0.1."],
    ["10,000", "1,200 of 1,200 rows, where PD_12M < 10000."],
  ]) {
    await workbench.type("Value", typed);
    await expect(workbench.main).toContainText(outcome);
  }
  await workbench.type("Value", "");
  await workbench.field("Only where").selectOption("Region");
  await workbench.field("Relation").selectOption("is one of");
  for (const name of ["North", "West"]) await workbench.settings.getByRole("checkbox", { name }).check();
  await expect(workbench.main).toContainText("800 of 1,200 rows, where Region is one of North, West.");
});

test("a new method leaves an unrelated file alone, and matches the columns of the right one", async ({ workbench }) => {
  await runPlan(workbench);
  await workbench.addAnalysis("LGD t test");
  await expect(workbench.field("File")).toHaveValue("");
  await expect(workbench.main.getByRole("alert")).toContainText("Choose a file under");
  await expect(workbench.main).not.toContainText('"main"');

  await workbench.field("File").selectOption("extract_q4.csv");
  await workbench.addFiles(projectFile("www/data/lgd_estimates.csv"));
  await expect(workbench.outline.getByRole("button", { name: "lgd_estimates.csv" })).toContainText("rows");
  await workbench.show("LGD t test");
  await workbench.field("File").selectOption("lgd_estimates.csv");
  expect((await workbench.results()).results[1].status).toBe("ok");
});

test("a slow analysis names a bad option before it is run", async ({ workbench }) => {
  await openWithSlowAnalyses(workbench, "#method=pd.jeffreys");
  await expect(workbench.button("Download results")).toBeEnabled();
  await workbench.type("Significance level", "often");
  await expect(workbench.field("Significance level")).toHaveAttribute("aria-invalid", "true");
  await expect(workbench.main).toContainText("Out of date");
  await workbench.type("Significance level", "1%");
  await expect(workbench.field("Significance level")).not.toHaveAttribute("aria-invalid");
});

test("a grade may hold a comma, and a name of spaces is no name", async ({ workbench }) => {
  const plan = levelPlan();
  plan.analyses[0].inputs.main.columns.grade = "Rating";
  plan.analyses[0].options = { grade_order: ["R2", "R3", "R4", "R5", "Good, secured"] };
  const file = made("extract_q4.csv", loans().buffer.toString().replaceAll(",R1,", ',"Good, secured",'));
  await runPlan(workbench, plan, [file]);
  await workbench.show("Jeffreys test");
  await expect(workbench.settings.getByLabel("Labels in order")).toHaveValue("R2; R3; R4; R5; Good, secured");
  await workbench.type("Labels in order, separated by commas", "Good, secured; R2; R3; R4; R5");
  expect((await workbench.results()).results[0].tables.grades[0].grade).toBe("Good, secured");

  await workbench.type("Name", "   ");
  await expect(workbench.outline).toContainText("Jeffreys test");
});

test("a finding keeps its number in the report when one before it is empty", async ({ workbench }) => {
  await runPlan(workbench, { ...levelPlan(), assessment: { findings: [{ text: " " }, { text: "Too few defaults" }] } });
  await expect(workbench.main.getByLabel("Finding 2", { exact: true })).toHaveValue("Too few defaults");
  const report = (await workbench.download("Download report")).toString();
  expect(report.match(/>F\d</g)).toEqual([">F2<"]);
});

test("a pasted link opens from inside brackets, a sentence or a mail", async ({ workbench }) => {
  const link = workbench.site.url + projectFile("tests/formats/link-1.txt").buffer.toString().trim();
  const wrapped = link.replace(/.{90}/g, "$&\n> ");
  for (const text of [`(${link})`, `It is at ${link}.`, `Hello,\n> ${wrapped}\nThanks, and see you soon`]) {
    await paste(workbench, text);
    await expect(workbench.main).toContainText("This plan needs grades.csv");
    await workbench.button("Close this study").click();
  }
});

test("one stray word in a labelled flag is blamed on its own row", async ({ workbench }) => {
  const status = (row: number) => (row === 41 ? "pending" : row % 10 === 0 ? "Bad" : "Good");
  const rows = Array.from({ length: 100 }, (_, row) => `${status(row)},${0.05 + row / 1000}`);
  const inputs = { main: { data: "loans", columns: { default: "Status", pd: "PD" } } };
  const plan = {
    format: 1,
    data: { loans: { file: "flags.csv" } },
    analyses: [{ id: "level", method: "pd.jeffreys", inputs }],
  };
  await runPlan(workbench, plan, [made("flags.csv", ["Status,PD", ...rows].join("\n"))]);
  await expect(workbench.main).toContainText('Column Status has "pending" in row 42');
});

test("grades with notches can be read as text, and channels are not called grades", async ({ workbench }) => {
  const rows = Array.from({ length: 200 }, (_, row) => {
    const [channel, defaulted] = row % 2 === 0 ? ["broker", row % 4 === 0] : ["direct", row % 50 === 1];
    return `${row === 7 ? "3+" : row === 9 ? "2-" : 1 + (row % 5)},${channel},${Number(defaulted)},0.05`;
  });
  const columns = { default: "Default", pd: "PD", grade: "Channel" };
  const where = [{ column: "Rating", op: "<", value: "9" }];
  const analyses = [{ id: "level", method: "pd.jeffreys", inputs: { main: { data: "loans", columns, where } } }];
  const file = made("notches.csv", ["Rating,Channel,Default,PD", ...rows].join("\n"));
  await runPlan(workbench, { format: 1, data: { loans: { file: file.name } }, analyses }, [file]);
  await workbench.button("Read the column as text").click();
  await workbench.button("Run all").click();
  await expect(workbench.outline).toContainText("group broker");
});

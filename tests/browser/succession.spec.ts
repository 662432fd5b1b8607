// One file takes another's place: what was set on the new one wins, and an old setting stays only if it fits.
import { levelPlan, loans, runPlan } from "./loans";
import { expect, type Json, type MadeFile, made, test, type Workbench } from "./workbench";
import { workbook } from "./workbook";

const quarter = (rows: number): MadeFile => loans("sheet.csv", undefined, rows);
const figures = async (workbench: Workbench): Promise<Json> => (await workbench.results()).results[0].values;

function planReading(file: string, read: Json): Json {
  return { ...levelPlan(), data: { loans: { file, read } } };
}

/** The usual loans, whose mean PD is 12%, with each PD written in another way. */
function withPds(name: string, write: (pd: number) => string): MadeFile {
  const usual = loans().buffer.toString();
  return made(
    name,
    usual.replace(/0\.\d\d/g, (pd) => write(Number(pd))),
  );
}

test("the sheet and date order that were chosen for a new workbook win over the old ones", async ({ workbench }) => {
  const first = workbook("q1.xlsx", { Q1: quarter(300) });
  await runPlan(workbench, planReading("q1.xlsx", { sheet: "Q1", date_order: "dmy" }), [first]);
  await workbench.addFiles(workbook("q2.xlsx", { Q1: quarter(300), Q2: quarter(200) }));
  await workbench.field("Sheet").selectOption("Q2");
  await workbench.field("Date order").selectOption("mdy");
  await expect(workbench.main).toContainText("200 rows");
  await workbench.button("Use it in place of q1.xlsx").click();
  expect((await figures(workbench)).n).toBe(200);
  expect((await workbench.plan()).data).toEqual({
    loans: { file: "q2.xlsx", read: { sheet: "Q2", date_order: "mdy" } },
  });
});

test("the old sheet carries over only to a workbook that has it", async ({ workbench, page }) => {
  const first = workbook("book.xlsx", { Corporate: quarter(100), Retail: quarter(300) });
  await runPlan(workbench, planReading("book.xlsx", { sheet: "Retail" }), [first]);
  await workbench.addFiles(workbook("book.xlsx", { Corporate: quarter(400), Retail: quarter(250) }));
  expect((await figures(workbench)).n).toBe(250);

  await workbench.addFiles(workbook("book.xlsx", { Cards: quarter(200), Homes: quarter(150) }));
  await expect(page.getByText('does not have this table in a sheet "Retail"')).toBeVisible();
  await workbench.show("book.xlsx");
  await expect(workbench.field("Sheet").getByRole("option")).toHaveText([/^Automatic/, "Cards", "Homes"]);
});

test("a scale of per cent carries over only to PDs that are written alike", async ({ workbench, page }) => {
  const perCent = (pd: number) => (100 * pd).toFixed(2);
  const plan = planReading("old.csv", { columns: { PD_12M: { scale: 0.01 } } });
  await runPlan(workbench, plan, [withPds("old.csv", perCent)]);
  for (const [write, isCarried] of [
    [(pd: number) => `${perCent(pd)}%`, false],
    [(pd: number) => pd.toFixed(4), false],
    [perCent, true],
  ] as const) {
    await workbench.addFiles(withPds("new.csv", write));
    await workbench.button("Use it in place of old.csv").click();
    expect((await figures(workbench)).pd).toBeCloseTo(0.12, 12);
    await expect(page.getByText("new.csv writes PD_12M differently")).toHaveCount(isCarried ? 0 : 1);
    await workbench.button("Undo the last change").click();
    await workbench.button("Undo the last change").click();
  }
  await workbench.addFiles(withPds("old.csv", (pd) => pd.toFixed(4)));
  expect((await figures(workbench)).pd).toBeCloseTo(0.12, 12);
});

test("a removed file names what it breaks, and another takes its place only when asked", async ({
  workbench,
  page,
}) => {
  await runPlan(workbench);
  await workbench.show("extract_q4.csv");
  await workbench.button("Remove this file").click();
  await expect(page.getByText("That leaves Jeffreys test without a result")).toBeVisible();
  await workbench.addFiles(loans("loans.csv", undefined, 600));
  await expect(workbench.main).toContainText("600 rows");
  expect((await workbench.results()).results[0].status).toBe("error");
  await workbench.button(/^Use it in place of the removed file/).click();
  expect((await figures(workbench)).n).toBe(600);
});

test("a filter stays when its analysis is given another file", async ({ workbench }) => {
  const plan = levelPlan();
  plan.analyses[0].inputs.main.where = [{ column: "Region", op: "==", value: "South" }];
  await runPlan(workbench, plan);
  await workbench.addFiles(loans("other.csv", "AccountNo,Region,Year,Rating,pd,default", 600));
  await expect(workbench.main).toContainText("600 rows");
  await workbench.show("Jeffreys test");
  await workbench.field("File").selectOption("other.csv");
  await expect(workbench.main).toContainText("Uses 200 of 600 rows, where Region = South.");
});

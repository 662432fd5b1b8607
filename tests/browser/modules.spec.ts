// The code that is fetched only when it is needed: for other formats, and for reports.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import type { Page } from "@playwright/test";
import { entriesOf } from "./archive";
import { loans, reviewLoans, runPlan } from "./loans";
import { builtSite } from "./site";
import { expect, type Json, type MadeFile, made, projectFile, test } from "./workbench";

const typed = (name: string) => projectFile(`tests/files/typed/${name}`);

/** The modules that the page asks for from now on. What the offline copy keeps in the background is not among them. */
function fetchedModules(page: Page): string[] {
  const fetched: string[] = [];
  page.on("request", (request) => fetched.push(...(request.url().match(/(formats|reports)(?=-\w+\.wasm)/g) ?? [])));
  return fetched;
}

/** One Jeffreys test on each file. */
function planOn(files: MadeFile[]): Json {
  const columns = { default: "bad", pd: "pd", grade: "product" };
  const read = { totals: { Total: false } };
  return {
    format: 1,
    data: Object.fromEntries(files.map(({ name }, index) => [`loans${index}`, { file: name, read }])),
    analyses: files.map((_, index) => ({
      id: `level${index}`,
      method: "pd.jeffreys",
      inputs: { main: { data: `loans${index}`, columns } },
    })),
  };
}

test("a CSV's way to a result fetches neither module, and each then works offline", async ({ workbench, page }) => {
  const fetched = fetchedModules(page);
  await workbench.open();
  await reviewLoans(workbench);
  await workbench.results();
  expect(fetched).toEqual([]);

  await expect(page.locator("html.works-offline")).toBeAttached();
  workbench.site.close();
  await workbench.drop(typed("loans_zstd.parquet"));
  await expect(workbench.main).toContainText("60 rows and 8 columns. Read from a Parquet file");
  await workbench.drop(projectFile("tests/files/workbooks/review.xlsx"));
  await expect(workbench.main).toContainText('4 rows and 5 columns. Read from the sheet "Loans"');
  expect(fetched).toEqual(["formats"]);

  const word = entriesOf(await workbench.download("Word"));
  expect(Object.keys(word).filter((name) => name.endsWith(".png")).length).toBeGreaterThan(1);
  expect(word["word/document.xml"]).not.toContain("could not be drawn");
  expect(fetched).toEqual(["formats", "reports"]);
});

test("every reader gives the same result in the page, and a cut file is refused", async ({ workbench }) => {
  const files = ["loans_snappy.parquet", "loans_binary.sas7bdat", "loans_8.xpt", "loans_118.dta"].map(typed);
  files.push(made("loans.xpt.gz", gzipSync(files[2].buffer)));
  await runPlan(workbench, planOn(files), files);
  const { results } = await workbench.results();
  expect(results[0].tables.grades.map(({ grade }: Json) => grade).sort()).toEqual(["1.1", "1.10", "2"]);
  expect(results.map(({ tables }: Json) => tables)).toEqual(files.map(() => results[0].tables));

  await workbench.addFiles(made("cut.parquet", files[0].buffer.subarray(0, 2000)));
  await expect(workbench.page.getByRole("alert")).toContainText("cut.parquet could not be read as a Parquet file");
});

test("the single file has both modules inside it", async ({ workbench, page }) => {
  await page.goto(pathToFileURL(join(builtSite, "plumbline.html")).href);
  await reviewLoans(workbench, made("loans.csv.gz", gzipSync(loans().buffer)));
  expect(Object.keys(entriesOf(await workbench.download("Word"))).join()).toContain(".png");
});

test("a long table reaches the workbook whole", async ({ workbench }) => {
  const rows = Array.from({ length: 6000 }, (_, row) => `${Number((row * row) % 7 > 2)},${row % 50}`);
  const main = { data: "rows", columns: { response: "y", predictors: ["x"] } };
  const analyses = [{ id: "fit", method: "glm.king_zeng", inputs: { main }, options: { max_rows: rows.length } }];
  const plan = { format: 1, data: { rows: { file: "rows.csv" } }, analyses };
  await runPlan(workbench, plan, [made("rows.csv", ["y,x", ...rows].join("\n"))]);
  const sheets = Object.values(entriesOf(await workbench.download("Excel")));
  expect(Math.max(...sheets.map((xml) => xml.split("<row ").length - 1))).toBe(3 + rows.length);
});

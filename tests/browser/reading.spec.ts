import { expect, made, projectFile, replay, test } from "./workbench";

test("a German Excel export and a workbook give the figures of the clean file", async ({ workbench }) => {
  const files = {
    "clean.csv": "Read as UTF-8, separated by commas, with a decimal point",
    "excel_german.csv": "Read as Windows-1252, separated by semicolons, with a decimal comma",
    "workbook.xlsx": "Read from the sheet",
  };
  for (const [name, reading] of Object.entries(files)) {
    await workbench.drop(projectFile(`tests/files/data/${name}`));
    await expect(workbench.main).toContainText(`48 rows and 8 columns. ${reading}`);
    await workbench.addAnalysis("Jeffreys test");
    await workbench.field("Grade").selectOption("region");
  }
  const [clean, german, workbook] = (await workbench.results()).results;
  expect(clean.tables.grades.map((row: { grade: string }) => row.grade).sort()).toEqual(["EU", "NA", "Zürich"]);
  expect([german.tables, workbook.tables]).toEqual([clean.tables, clean.tables]);
});

test("an ambiguous date column is settled with a button, and the command line reads it the same way", async ({
  workbench,
  page,
}) => {
  const file = projectFile("tests/files/data/ambiguous_dates.csv");
  const inputs = { main: { data: "loans", columns: { default: "defaulted", pd: "pd", period: "date" } } };
  await workbench.addFiles(
    file,
    made("plan.json", {
      format: 1,
      data: { loans: { file: file.name } },
      analyses: [{ id: "a", method: "pd.backtest", inputs }],
    }),
  );
  await workbench.button("Run all").click();
  await workbench.main.getByRole("listitem").getByRole("button").first().click();
  await expect(page.getByRole("alert")).toContainText(
    "2025-04-03 with the day first and 2025-03-04 with the month first",
  );
  await workbench.button("Read the month first").click();

  const [{ results }, plan] = [await workbench.results(), await workbench.plan()];
  expect([plan.data.loans.read, results[0].tables.periods[0].period]).toEqual([{ date_order: "mdy" }, "2025-03-04"]);
  expect(replay(plan, file).results[0].tables.periods[0].period).toBe("2025-03-04");
});

test("PDs in per cent are scaled and labels become an event, each in one click", async ({ workbench }) => {
  await workbench.addFiles(made("loans.csv", "default,pd\nPaid,0.8\nCharged Off,4.25\nPaid,1.2\n"));
  await expect(workbench.main).toContainText("3 rows");
  await workbench.addAnalysis("Jeffreys test");
  await workbench.button('"Charged Off" is the event').click();
  await workbench.button("Read pd as per cent").click();
  await expect(workbench.main.getByRole("definition").nth(1)).toHaveText("2.08%");
  const plan = await workbench.plan();
  expect([plan.data.loans.read, plan.analyses[0].inputs.main.event]).toEqual([
    { columns: { pd: { scale: 0.01 } } },
    "Charged Off",
  ]);
});

test("every control of the reading lands in the plan", async ({ workbench, page }) => {
  await workbench.addFiles(projectFile("tests/files/workbooks/review.ods"));
  await workbench.field("Sheet").selectOption("Grades");
  await expect(page.getByRole("cell", { name: "2.375" })).toBeVisible();

  await workbench.addFiles(made("odd.txt", "a|b\nx|y|z\n1|2|3|4\n"));
  await expect(page.getByRole("alert")).toContainText("more cells on line");
  await workbench.type("Header row", "0");
  await expect(workbench.main).toContainText("3 rows and 4 columns");
  await workbench.field("Encoding").selectOption("windows-1250");
  await workbench.field("Separator").selectOption("|");
  await workbench.field("Decimal mark").selectOption(",");
  await workbench.type("Also means missing", "b; y");
  await page.getByRole("columnheader", { name: "column_2" }).click();
  await workbench.field("Type").selectOption("Number");
  await workbench.field("Scale").selectOption("1000");
  await expect(page.getByRole("columnheader", { name: "column_2" })).toContainText(/Number · 2 missing.*2,000/);

  const columns = { column_2: { type: "number", scale: 1000 } };
  const { data } = await workbench.plan();
  expect(data.review.read).toEqual({ sheet: "Grades" });
  expect(data.odd.read).toEqual({
    header_row: 0,
    encoding: "windows-1250",
    delimiter: "|",
    decimal: ",",
    missing: ["b", "y"],
    columns,
  });
});

test("cells pasted from a spreadsheet become a table", async ({ workbench, page, context }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.evaluate(() => navigator.clipboard.writeText("default\tpd\r\n0\t1,5%\r\n1\t20,0%\r\n"));
  await page.keyboard.press("ControlOrMeta+v");
  await expect(workbench.main).toContainText(
    "2 rows and 2 columns. Read as UTF-8, separated by tabs, with a decimal comma",
  );
});

test("the preview reaches any row of a million and any column of a thousand, and draws few", async ({
  workbench,
  page,
}) => {
  const preview = page.getByRole("table", { name: "Preview" });
  await workbench.addFiles(
    made("long.csv", `id,x\n${Array.from({ length: 1e6 }, (_, row) => `r${row + 1},1\n`).join("")}`),
  );
  await page.getByLabel("Go to row").fill("654321");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("cell", { name: "r654321" })).toBeInViewport();
  await preview.evaluate((frame) => frame.scrollTo(0, frame.scrollHeight));
  await expect(page.getByRole("cell", { name: "r1000000" })).toBeInViewport();
  expect(await preview.getByRole("row").count()).toBeLessThan(100);

  const line = (prefix: string) => Array.from({ length: 1000 }, (_, column) => `${prefix}${column + 1}`).join(",");
  await workbench.addFiles(made("wide.csv", `${line("name")}\n${line("cell")}\n`));
  await expect(workbench.main).toContainText("1,000 columns");
  await preview.evaluate((frame) => frame.scrollTo(frame.scrollWidth, 0));
  await expect(page.getByRole("cell", { name: "cell1000" })).toBeInViewport();
  expect(await preview.getByRole("cell").count()).toBeLessThan(20);
});

test("a large file shows progress and can be cancelled, one past the limit is refused, and the study stays", async ({
  workbench,
  page,
}) => {
  await workbench.open("#demo=german_credit");
  const before = await workbench.results();
  // Made in the page from one repeated block, so that the test needs no large file on disk.
  const dropLarge = (megabytes: number) =>
    page.evaluate((count) => {
      const block = new Blob([`${"0.123456,".repeat(10)}1234567.9\n`.repeat(10_000)]);
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File(Array(count).fill(block), "large.csv"));
      window.dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }, megabytes);

  await dropLarge(1400);
  await expect.poll(async () => Number(await page.getByRole("progressbar").getAttribute("value"))).toBeGreaterThan(0);
  await workbench.button("Cancel").click();
  await expect(page.getByRole("alert")).toContainText("Reading large.csv was cancelled");
  await dropLarge(1600);
  await expect(page.getByRole("alert")).toContainText("large.csv is over 1.5 GB");
  expect(await workbench.results()).toEqual(before);
});

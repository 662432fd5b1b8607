import { expect, expectClose, type Json, made, projectFile, projectJson, replay, test } from "./workbench";

const shipped = (...names: string[]) => names.map((name) => projectFile(`www/data/euro_${name}.csv`));
const flagged = (rows: Json[], name: string) => rows.filter((row) => row.verdict !== "pass").map((row) => row[name]);

test("a swap book asks for its quotes, and its review finds the three planted trades", async ({ workbench }) => {
  await workbench.addFiles(...shipped("swaps"));
  await expect(workbench.main.getByLabel("Review", { exact: true })).toHaveValue("Swap book review");
  await expect(workbench.main).toContainText("it needs a table of quotes");
  await expect(workbench.button("Run the review")).toBeDisabled();

  await workbench.addFiles(...shipped("quotes", "fixings"));
  await expect(workbench.outline).toContainText("euro_fixings.csv");
  await workbench.show("euro_swaps.csv");
  await expect(workbench.main).toContainText("The fixings are read from euro_fixings");
  await expect(workbench.main.getByLabel("Valuation date")).toHaveValue("2026-06-30");
  await workbench.button("Run the review").click();

  const results = await workbench.results();
  expect(flagged(results.results[0].tables.differences, "trade")).toEqual(["IRS-017", "IRS-058", "IRS-093"]);
  await expect(workbench.main).toContainText("The largest differences from the bank's values");
  expectClose(results, replay(await workbench.plan(), ...shipped("swaps", "quotes", "fixings")), 1e-6);
});

test("the CVA review waits for the rate model, and then finds the understated counterparty", async ({ workbench }) => {
  await workbench.addFiles(...shipped("agreements", "counterparties", "credit_spreads", "fixings", "quotes", "swaps"));
  await expect(workbench.main).toContainText("The CVA review of euro_swaps.csv reads this file.");
  await workbench.button("Go to that review").click();
  await expect(workbench.main).toContainText('Fill in "Mean reversion a" and "Volatility σ" first.');
  await expect(workbench.button("Run the review")).toBeDisabled();

  await workbench.main.getByLabel("Mean reversion a").fill("0,03");
  await workbench.main.getByLabel("Volatility σ").fill("0.8%");
  await workbench.main.getByLabel("Volatility σ").press("Enter");
  await workbench.button("Run the review").click();

  const { results } = await workbench.results();
  expect((await workbench.plan()).analyses[0].options).toMatchObject({ a: 0.03, sigma: 0.008, calendar: "target" });
  expect(flagged(results[0].tables.counterparties, "counterparty")).toEqual(["Property F"]);
});

test("a CVA review asks about netting, and sound curves alone do not pass it", async ({ workbench }) => {
  const book = projectFile("www/data/euro_swaps.csv").buffer.toString().replace("netting_set,production_value", "x,y");
  await workbench.addFiles(made("book.csv", book), ...shipped("bank_curves", "credit_spreads", "fixings", "quotes"));
  await workbench.main.getByLabel("Mean reversion a").fill("0.03");
  await workbench.main.getByLabel("Volatility σ").fill("0.008");
  await workbench.main.getByLabel("Volatility σ").press("Enter");
  await expect(workbench.main).toContainText('Fill in "Trades are netted" first.');
  await workbench.main.getByLabel("Trades are netted").selectOption("By counterparty");
  await workbench.button("Run the review").click();

  const { verdict, results } = await workbench.results();
  expect([verdict, ...results.map((result: Json) => result.verdict)]).toEqual(["inconclusive", "inconclusive", "pass"]);
  expect(results[0].tables.netting_sets).toHaveLength(results[0].values.counterparties);
  await expect(workbench.main).toContainText("Nothing was compared with the bank's CVAs");
});

test("a file of several desks gets one table of them all", async ({ workbench }) => {
  const desks = projectFile("www/data/five_desks.csv");
  await workbench.addFiles(desks);
  await expect(workbench.main.getByLabel("Review", { exact: true })).toHaveValue("Market risk review");
  await workbench.button("Run the review").click();

  const results = await workbench.results();
  const [{ tables, finding }] = results.results;
  const red = tables.desks.filter((desk: Json) => desk.verdict === "fail");
  expect([tables.desks.length, red.length > 0]).toEqual([5, true]);
  for (const { desk } of red) expect(finding).toContain(desk);
  expectClose(results, replay(await workbench.plan(), desks), 1e-9);
});

test("a direction that is not known is relabelled from its error", async ({ workbench }) => {
  const book = projectFile("www/data/euro_swaps.csv").buffer.toString().replaceAll(",Pay,", ",Zahler,");
  await workbench.addFiles(made("book.csv", book), ...shipped("quotes", "fixings"));
  await workbench.button("Run the review").click();
  await workbench.main.getByLabel('"Zahler" means').selectOption("pay");
  await expect(workbench.main).toContainText("Trade IRS-017 is 739,756 below our value");
});

test("a long simulation of a portfolio's CVA shows its progress and can be cancelled", async ({ workbench, page }) => {
  const plan = projectJson("www/demos/swap_book.json");
  plan.analyses = plan.analyses.filter(({ method }: Json) => method === "cva.portfolio");
  plan.analyses[0].options.paths = 400_000;
  const files = Object.values(plan.data).map((entry: Json) => projectFile(`www/data/${entry.file}`));
  await workbench.addFiles(made("plan.json", plan), ...files);
  await workbench.button("Run all").click();
  await expect.poll(async () => Number(await page.getByRole("progressbar").getAttribute("value"))).toBeGreaterThan(0);
  await workbench.button("Cancel").click();
  await expect(page.getByRole("progressbar")).toBeHidden();
  await expect(workbench.outline).not.toContainText("CVA 3.");
});

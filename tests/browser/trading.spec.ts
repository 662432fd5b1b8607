import { expect, expectClose, type Json, projectFile, replay, test } from "./workbench";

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
  await workbench.addFiles(...shipped("swaps", "quotes", "fixings", "credit_spreads", "counterparties", "agreements"));
  await expect(workbench.outline).toContainText("euro_agreements.csv");
  await workbench.show("euro_swaps.csv");
  await workbench.main.getByLabel("Review", { exact: true }).selectOption("CVA review");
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

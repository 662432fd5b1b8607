import { expect, expectClose, type Json, made, projectFile, replay, test } from "./workbench";

function plan(simulations: number): Json {
  const inputs = { main: { data: "loans", columns: { default: "bad", score: "pd" } } };
  return {
    format: 1,
    seed: 7,
    data: { loans: { file: "german_credit.csv" } },
    analyses: [
      {
        id: "capital",
        method: "pivotal.operational",
        options: { tail: 1, sample_size: 1000, frequency: 200, simulations },
      },
      { id: "ranking", method: "pd.discrimination", inputs },
    ],
  };
}
const loans = projectFile("www/data/german_credit.csv");

test("ten million simulations spread over the workers and give the same digits with 1 and with 4", async ({
  workbench,
  page,
}) => {
  await page.addInitScript(() => {
    const busy = new Set<Worker>();
    Object.assign(window, { busy });
    const send = Worker.prototype.postMessage;
    Worker.prototype.postMessage = function (message: Json, transfer?: Json) {
      if (JSON.parse(message[0] ?? "{}").Chunks) busy.add(this);
      send.call(this, message, transfer);
    };
  });
  await workbench.open();
  await workbench.addFiles(made("plan.json", plan(10_000_000)), loans);

  const runs = [];
  for (const workers of [1, 4]) {
    await workbench.field("Workers").selectOption(String(workers));
    await page.evaluate("busy.clear()");
    await workbench.button("Run all").click();
    runs.push((await workbench.results()).results[0].values);
    expect(await page.evaluate("busy.size")).toBe(workers);
  }
  expect(runs[1]).toEqual(runs[0]);
  expect(Math.abs(runs[0].pivot_simulated / runs[0].pivot - 1)).toBeLessThan(0.05);
  expectClose(runs[0], replay(plan(10_000_000), loans).results[0].values, 1e-9);
});

test("during a long simulation the page works and shows progress, and Cancel ends its workers", async ({
  workbench,
  page,
}) => {
  await workbench.addFiles(made("plan.json", plan(10_000_000_000)), loans);
  await workbench.field("Workers").selectOption("2");
  await workbench.button("Run all").click();
  await expect.poll(async () => Number(await page.getByRole("progressbar").getAttribute("value"))).toBeGreaterThan(0);
  await expect(workbench.button("Download results")).toBeDisabled();

  await workbench.show("Ranking power");
  await workbench.field("Score or PD").selectOption("pd_with_gaps");
  await expect(workbench.main).toContainText("11 of the 1,000 rows");

  const workers = page.workers().length;
  await workbench.button("Cancel").click();
  await expect(page.getByRole("progressbar")).toBeHidden();
  await expect.poll(() => page.workers().length).toBe(workers - 2);
  const results = await workbench.results();
  expect([results.not_run, results.results[0].id]).toEqual([["capital"], "ranking"]);

  await workbench.show("Operational risk capital");
  await workbench.type("Simulations", "1000");
  await expect(workbench.main.getByRole("status")).toContainText("202,4");
});

test("a worker that crashes costs one analysis, and the next run mends it", async ({ workbench, page }) => {
  await page.evaluate(() => {
    const send = Worker.prototype.postMessage;
    let hasCrashed = false;
    Worker.prototype.postMessage = function (message: Json, transfer?: Json) {
      // A message that is not a list makes the worker throw in the middle of its WebAssembly.
      const crashes = !hasCrashed && JSON.parse(message[0] ?? "{}").Chunks?.chunks.start >= 2;
      hasCrashed ||= crashes;
      send.call(this, crashes ? null : message, transfer);
    };
  });
  workbench.toleratedFault = /null/;
  await workbench.addFiles(made("plan.json", plan(2_000_000)), loans);
  const statuses = async () => {
    await workbench.button("Run all").click();
    return (await workbench.results()).results.map((result: Json) => result.error?.code ?? result.status);
  };
  expect(await statuses()).toEqual(["internal_error", "ok"]);
  expect(await statuses()).toEqual(["ok", "ok"]);
});

test("a portfolio simulation shows its estimate converging while it runs", async ({ workbench }) => {
  const book = Array.from({ length: 50_000 }, (_, row) => `${100 + (row % 900)},0.0${1 + (row % 5)},0.45`);
  const inputs = { main: { data: "book", columns: { ead: "ead", pd: "pd", lgd: "lgd" } } };
  const analyses = [{ id: "capital", method: "ecap.simulate", inputs, options: { simulations: 2_000_000 } }];
  const plan = { format: 1, data: { book: { file: "book.csv" } }, analyses };
  await workbench.addFiles(made("plan.json", plan), made("book.csv", ["ead,pd,lgd", ...book].join("\n")));
  await workbench.button("Run all").click();
  await workbench.show("Credit portfolio simulation");
  const title = workbench.main.getByRole("figure").first().getByRole("heading");
  const seen = new Set<string>();
  await expect.poll(async () => seen.add(await title.innerText()).size, { intervals: [100] }).toBeGreaterThan(3);
  await workbench.page.screenshot({ path: test.info().outputPath("converging.png") });
  await workbench.button("Cancel").click();
  await expect(workbench.main).toContainText("This analysis has not been run");
});

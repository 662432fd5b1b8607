import { entriesOf } from "./archive";
import { loans, reviewLoans } from "./loans";
import { expect, type Json, made, projectFile, projectJson, test, Workbench } from "./workbench";

const whole = async (workbench: Workbench) => [await workbench.results(), await workbench.plan()];

/** Every key in the browser's two stores, after adding these. */
function storedKeys({ page }: Workbench, added: Record<string, Json> = {}): Promise<string[]> {
  return page.evaluate(async (added) => {
    const answer = (request: IDBRequest) =>
      new Promise<Json>((resolve) => request.addEventListener("success", () => resolve(request.result)));
    const transaction = (await answer(indexedDB.open("plumbline"))).transaction(["studies", "parts"], "readwrite");
    const keys = [];
    for (const name of ["studies", "parts"]) {
      for (const [key, value] of Object.entries<Json>(added[name] ?? {}))
        transaction.objectStore(name).put(value.file ? new File([value.text], value.file) : value, key);
      keys.push(...(await answer(transaction.objectStore(name).getAllKeys())));
    }
    return keys;
  }, added);
}

test("a study file reopens whole, without running anything", async ({ workbench }) => {
  await reviewLoans(workbench);
  await workbench.main.getByLabel("Scope").fill("Retail loans");
  const [before, saved] = [await whole(workbench), await workbench.download("Save study")];
  expect(entriesOf(saved)["extract_q4.csv"]).toBe(loans().buffer.toString());
  await workbench.open();
  await workbench.addFiles(made("review.plumbline", saved));
  expect(await whole(workbench)).toEqual(before);
  await workbench.button("Run all").click();
  expect(await whole(workbench)).toEqual(before);
});

test("a damaged study file is named and replaces nothing", async ({ workbench, page }) => {
  await reviewLoans(workbench);
  const [before, saved] = [await whole(workbench), await workbench.download("Save study")];
  await workbench.addFiles(made("cut.plumbline", saved.subarray(0, saved.length - 200)));
  await expect(page.getByRole("alert")).toContainText("cut.plumbline is damaged");
  expect(await whole(workbench)).toEqual(before);
});

test("a reload, even in mid-run, brings the study back with its data and results", async ({ workbench, page }) => {
  await reviewLoans(workbench);
  await workbench.show("Jeffreys test");
  await workbench.field("Note").fill("Raise with the developers");
  const before = await whole(workbench);
  await workbench.saved();
  await page.reload();
  await expect(workbench.field("Note")).toHaveValue("Raise with the developers");
  expect(await whole(workbench)).toEqual(before);

  const options = { tail: 1, sample_size: 50, frequency: 9, simulations: 100_000_000 };
  const analyses = [{ id: "long", method: "pivotal.operational", options }];
  await workbench.addFiles(made("plan.json", { format: 1, title: "Long run", analyses }));
  await workbench.button("Run all").click();
  await expect(workbench.outline).toContainText("%");
  await workbench.saved();
  // A crash leaves no chance to save, and the next visit starts at the plain address.
  const next = new Workbench(await page.context().newPage(), workbench.site);
  await page.close();
  await next.open();
  await next.button("Long run").click();
  expect((await next.plan()).analyses).toEqual(analyses);
});

test("two tabs on one study keep a copy each", async ({ workbench, page }) => {
  await reviewLoans(workbench);
  await workbench.saved();
  const other = new Workbench(await page.context().newPage(), workbench.site);
  await other.page.goto(page.url());
  await other.type("Title", "Second tab");
  await other.saved();
  await workbench.type("Title", "First tab");
  await expect(page.getByText("also changed in another tab")).toBeVisible();
  await workbench.saved();
  for (const [tab, title] of [
    [workbench, "First tab"],
    [other, "Second tab"],
  ] as const) {
    await tab.page.reload();
    await expect(tab.field("Title")).toHaveValue(title);
    await expect(tab.outline).toContainText("1,200 rows");
  }
});

test("autosave can be turned off, and what it kept erased", async ({ workbench, page }) => {
  await reviewLoans(workbench);
  await workbench.button("Saved on this computer").click();
  // The record, the file, and a result for each analysis.
  const results = await workbench.main.locator(".summary > li").count();
  await expect.poll(async () => (await storedKeys(workbench)).length).toBe(2 + results);
  await page.getByLabel("Keep studies on this computer").uncheck();
  await workbench.button("Erase all").click();
  await expect.poll(() => storedKeys(workbench)).toEqual([]);
  await workbench.open();
  await reviewLoans(workbench);
  await expect(workbench.button("Not saved on this computer")).toBeVisible();
  expect(await storedKeys(workbench)).toEqual([]);
});

test("blocked or full storage is reported, and the work goes on", async ({ workbench, page }) => {
  // The browser caches its quota for a while, so a real limit would bite at no fixed moment.
  await page.addInitScript(() => {
    const put = IDBObjectStore.prototype.put;
    IDBObjectStore.prototype.put = function (value, key) {
      if (value instanceof File) throw new DOMException("full", "QuotaExceededError");
      return put.call(this, value, key);
    };
  });
  await workbench.open();
  await reviewLoans(workbench);
  await expect(page.getByRole("alert")).toContainText("no room for the data");
  await expect(workbench.button("Saved without its data")).toBeVisible();

  await page.addInitScript(() => {
    IDBFactory.prototype.open = () => {
      throw new DOMException("blocked", "SecurityError");
    };
  });
  await workbench.open();
  await reviewLoans(workbench);
  await expect(workbench.button("Not saved: storage is blocked")).toBeVisible();
});

test("a study file and an autosave of format 1 open whole", async ({ workbench }) => {
  const study = projectFile("tests/formats/study-1.plumbline");
  const [results, plan] = ["results.json", "plan.json"].map((name) => JSON.parse(entriesOf(study.buffer)[name]));
  const expectWhole = async () => {
    expect(await workbench.plan()).toEqual(plan);
    expect(await workbench.results()).toMatchObject({ results: results.results, data: results.data });
  };
  await expect(workbench.main).toContainText("so that a reload loses nothing");
  await expect(workbench.page.locator(".offline-ready")).toBeVisible();
  await storedKeys(workbench, projectJson("tests/formats/autosave-1.json"));
  await workbench.open();
  await workbench.button(plan.title).click();
  await expectWhole();
  await workbench.open();
  await workbench.addFiles(study);
  await expectWhole();
});

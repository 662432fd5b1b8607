// A study owns its data: nothing that happens on disk, in another tab or in mid-save loses what it called saved.
import { rmSync, writeFileSync } from "node:fs";
import { entriesOf } from "./archive";
import { holdRequests, makeAnalysesQuick } from "./held";
import { levelPlan, loans, reviewLoans, runPlan } from "./loans";
import { expect, type Json, made, test, Workbench } from "./workbench";

const rowsTested = async (workbench: Workbench): Promise<number> => (await workbench.results()).results[0].values.n;

async function runFromDisk(workbench: Workbench): Promise<string> {
  await makeAnalysesQuick(workbench);
  await workbench.addFiles(made("plan.json", levelPlan()));
  await expect(workbench.main).toContainText("This plan needs");
  const path = await workbench.addFromDisk(loans());
  await workbench.button("Run all").click();
  await expect(workbench.button("Download results")).toBeEnabled();
  return path;
}

const warnsOnLeaving = ({ page }: Workbench): Promise<boolean> =>
  page.evaluate(() => !window.dispatchEvent(new Event("beforeunload", { cancelable: true })));

test("a reload while a file takes another's place gives the old study or the new", async ({ workbench, page }) => {
  await runPlan(workbench);
  await workbench.saved();
  const reading = await holdRequests(workbench, "Open");
  await workbench.addFiles(loans("extract_q4.csv", undefined, 900));
  await reading();
  await expect(workbench.button("Saving…")).toBeVisible();
  await page.reload();
  expect(await rowsTested(workbench)).toBe(1200);

  await workbench.addFiles(loans("extract_q1.csv", undefined, 900));
  const running = await holdRequests(workbench, "Start");
  await workbench.button("Use it in place of extract_q4.csv").click();
  await running();
  await workbench.saved();
  await page.reload();
  expect(await rowsTested(workbench)).toBe(900);
});

test("a reload while a study file opens gives the study before it", async ({ workbench, page }) => {
  await runPlan(workbench, levelPlan("other.csv"), [loans("other.csv", undefined, 900)]);
  const other = made("other.plumbline", await workbench.download("Save study"));
  await runPlan(workbench);
  for (const moment of ["UnpackStudy", "Open"]) {
    expect(await rowsTested(workbench)).toBe(1200);
    await workbench.saved();
    const reached = await holdRequests(workbench, moment);
    await workbench.addFiles(other);
    if (moment === "Open") await workbench.button("Open it instead").click();
    await reached();
    await expect(workbench.button("Saving…")).toBeVisible();
    await page.reload();
  }
  expect(await rowsTested(workbench)).toBe(1200);
});

test("undo brings back a file that has been overwritten on disk", async ({ workbench, page }) => {
  await runFromDisk(workbench);
  await workbench.saved();
  await workbench.addFromDisk(loans("extract_q4.csv", undefined, 900));
  await expect(workbench.outline).toContainText("900 rows");
  await workbench.saved();
  await workbench.button("Undo the last change").click();
  await workbench.main.getByLabel("Overall opinion").fill("Fit for use");
  await workbench.saved();
  await page.reload();
  await expect(workbench.main.getByLabel("Overall opinion")).toHaveValue("Fit for use");
  await workbench.button("Run all").click();
  expect(await rowsTested(workbench)).toBe(1200);
});

for (const [mishap, cause] of [
  ["changed", (path: string) => writeFileSync(path, "a,b\n1,2\n")],
  ["deleted", (path: string) => rmSync(path)],
] as const) {
  test(`a file that is ${mishap} on disk is still saved and read again, without autosave`, async ({ workbench }) => {
    await workbench.page.getByLabel("Keep studies on this computer").uncheck();
    cause(await runFromDisk(workbench));
    expect(entriesOf(await workbench.download("Save study"))["extract_q4.csv"]).toBe(loans().buffer.toString());
    await workbench.show("extract_q4.csv");
    await workbench.type("Also means missing", "0.04");
    expect(await rowsTested(workbench)).toBe(960);
  });
}

test("a file that is copied in several blocks, after its reading, is kept byte for byte", async ({ workbench }) => {
  const lines = loans().buffer.toString().split("\n");
  const padded = lines.map((line, row) => `${line},${row === 0 ? "memo" : `note ${row}.`.repeat(1600)}`);
  const file = made("long_notes.csv", padded.join("\n"));
  expect(file.buffer.length).toBeGreaterThan(16e6);
  const path = await workbench.addFromDisk(file);
  await workbench.saved();
  rmSync(path);
  const kept = entriesOf(await workbench.download("Save study"))[file.name];
  expect(kept === file.buffer.toString()).toBe(true);
});

test("a study that another tab erases says so, and its next change saves all of it", async ({ workbench, page }) => {
  await runPlan(workbench);
  await workbench.saved();
  await page.reload();
  await workbench.saved();
  expect(await warnsOnLeaving(workbench)).toBe(false);
  const other = new Workbench(await page.context().newPage(), workbench.site);
  other.page.on("dialog", (dialog) => dialog.accept());
  await other.open();
  await other.button("Erase all").click();
  await expect(workbench.button("Not saved on this computer")).toBeVisible();
  expect(await warnsOnLeaving(workbench)).toBe(true);

  await workbench.type("Title", "Rescued");
  await workbench.saved();
  await page.reload();
  await workbench.button("Run all").click();
  expect(await rowsTested(workbench)).toBe(1200);
});

test("a title is saved as it is typed, and a dropped file is undone apart from words", async ({ workbench, page }) => {
  await runPlan(workbench);
  await workbench.field("Title").fill("Still typing");
  await workbench.saved();
  await page.reload();
  await expect(workbench.field("Title")).toHaveValue("Still typing");

  await workbench.main.getByLabel("Overall opinion").pressSequentially("Sound");
  await workbench.drop(loans("extra.csv", undefined, 30));
  await expect(workbench.outline).toContainText("30 rows");
  await workbench.button("Undo the last change").click();
  await expect(workbench.outline).not.toContainText("extra.csv");
  await expect(workbench.main.getByLabel("Overall opinion")).toHaveValue("Sound");
});

test("a file that storage has no room for leaves the last whole study in place", async ({ workbench, page }) => {
  await runPlan(workbench);
  await workbench.saved();
  await page.evaluate(() => {
    const put = IDBObjectStore.prototype.put;
    IDBObjectStore.prototype.put = function (value, key) {
      if (value instanceof File) throw new DOMException("full", "QuotaExceededError");
      return put.call(this, value, key);
    };
  });
  await workbench.addFiles(loans("extract_q4.csv", undefined, 900));
  await expect(workbench.button("Not saved: storage is full")).toBeVisible();
  await expect(page.getByRole("alert")).toContainText("What it last saved is still there");
  await page.reload();
  await workbench.button("Run all").click();
  expect(await rowsTested(workbench)).toBe(1200);
});

test("saving a study shows its progress, can be cancelled, and says when it fails", async ({ workbench, page }) => {
  await runPlan(workbench);
  const packing = await holdRequests(workbench, "PackStudy");
  await workbench.button("Save study").click();
  await packing();
  await expect(page.getByRole("progressbar")).toBeVisible();
  await workbench.button("Cancel").click();
  await expect(page.getByRole("progressbar")).toBeHidden();

  await page.evaluate(() => {
    const send = Worker.prototype.postMessage;
    Worker.prototype.postMessage = function (message: Json, transfer?: Json) {
      send.call(this, message, transfer);
      if (message[0]?.includes("PackStudy")) queueMicrotask(() => this.dispatchEvent(new Event("error")));
    };
  });
  await workbench.button("Save study").click();
  await expect(page.getByRole("alert")).toContainText("lack of memory");
});

test("a study file past a limit is refused by its stated sizes, with the limit named", async ({ workbench, page }) => {
  await runPlan(workbench);
  const saved = await workbench.download("Save study");
  for (const [part, bytes, limit] of [
    ["results.json", 450e6, "400 MB"],
    ["extract_q4.csv", 3e9, "1,500 MB"],
  ] as const) {
    // In the archive's directory, at its end, a part's size stands 22 bytes before its name.
    const swollen = Buffer.from(saved);
    swollen.writeUInt32LE(bytes, swollen.lastIndexOf(part) - 22);
    await workbench.addFiles(made("large.plumbline", swollen));
    await expect(page.getByRole("alert")).toContainText(`${part} is past the limit of ${limit}`);
  }
});

test("lasting storage is asked for, and a refusal is shown", async ({ workbench, page }) => {
  const asked = await page.evaluateHandle(() => {
    const asked = { count: 0 };
    navigator.storage.persist = async () => ++asked.count < 0;
    return asked;
  });
  await reviewLoans(workbench);
  await workbench.button("Saved on this computer").click();
  await expect(page.getByRole("dialog")).toContainText("has not agreed to keep its storage");
  await expect(page.getByRole("dialog").getByRole("listitem")).toContainText("extract_q4.csv");
  expect(await asked.evaluate(({ count }) => count)).toBe(1);
});

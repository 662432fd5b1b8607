// Files that are long enough to be streamed, and whose columns travel between workers one at a time.
import { holdRequests } from "./held";
import { expect, expectClose, type Json, made, replay, test, type Workbench } from "./workbench";

const ROWS = 250_000;
const predictors = ["x1", "x2", "x3", "x4", "x5", "x6", "x7", "x8"];

/** Synthetic, and the same on every run. The region of the last row is given. */
function loans(lastRegion: string): string {
  let state = 1;
  const uniform = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  const line = (_: unknown, row: number) => {
    const values = predictors.map(() => 4 * uniform() - 2);
    const score = values.reduce((sum, value, place) => sum + (value * (place - 3)) / 10, -2);
    const cells = values.map((value, place) => (place === 2 && row % 1000 === 5 ? "NA" : value.toFixed(place + 1)));
    return [Number(uniform() < 1 / (1 + Math.exp(-score))), ...cells, row === ROWS - 1 ? lastRegion : '"North"'].join(
      ",",
    );
  };
  return [`default,${predictors},region`, ...Array.from({ length: ROWS }, line)].join("\r\n");
}

/** Opens the page again, with this script at the end of each worker's own. */
async function openWithWorkers(workbench: Workbench, script: string): Promise<void> {
  await workbench.page.addInitScript((script) => {
    const addressOf = URL.createObjectURL;
    URL.createObjectURL = (code) =>
      addressOf(
        (code as Blob).type === "text/javascript"
          ? new Blob([code as Blob, script], { type: "text/javascript" })
          : code,
      );
  }, script);
  await workbench.open();
}

const inputs = { main: { data: "loans", columns: { response: "default", predictors } } };
const plan = {
  format: 1,
  data: { loans: { file: "loans.csv" } },
  analyses: [{ id: "fit", method: "glm.fit", inputs }],
};

test("a long logit gives the command line's figures, and no message holds more than one column", async ({
  workbench,
  page,
}) => {
  const buffers = await page.evaluateHandle(() => {
    const [sizes, send] = [[] as number[], Worker.prototype.postMessage];
    Worker.prototype.postMessage = function (message: Json, transfer?: Json) {
      const size = (message[1] ?? []).reduce((sum: number, attached: Json) => sum + (attached.byteLength ?? 0), 0);
      sizes.push(size);
      send.call(this, message, transfer);
    };
    return sizes;
  });
  const file = made("loans.csv", loans("South"));
  await workbench.addFiles(made("plan.json", plan), file);
  await workbench.button("Run all").click();

  const [[result], [expected]] = [(await workbench.results()).results, replay(plan, file).results];
  expect(result.values.n).toBe(ROWS - ROWS / 1000);
  expectClose([result.values, result.tables], [expected.values, expected.tables], 1e-9);
  expect(Math.max(...(await buffers.jsonValue()))).toBe(8 * result.values.n);
});

test("a long file that shows its encoding only on its last line is read rightly", async ({ workbench, page }) => {
  await workbench.addFiles(made("loans.csv", Buffer.from(loans("Zürich Süd"), "latin1")));
  await expect(workbench.main).toContainText("250,000 rows and 10 columns. Read as Windows-1252");
  await expect(page.getByRole("columnheader", { name: "default" })).toContainText("0 to 1");
  await page.getByRole("table", { name: "Preview" }).evaluate((frame) => {
    frame.scrollIntoView({ block: "end" });
    frame.scrollTo(1e6, frame.scrollHeight);
  });
  await expect(page.getByRole("cell", { name: "Zürich Süd" })).toBeInViewport();
});

test("a fit that is cancelled while its columns travel runs again", async ({ workbench, page }) => {
  await page.evaluate(() => {
    const send = Worker.prototype.postMessage;
    let seen = 0;
    Worker.prototype.postMessage = function (message: Json, transfer?: Json) {
      send.call(this, message, transfer);
      if (JSON.parse(message[0] ?? "{}").Keep === undefined || ++seen < 5) return;
      Worker.prototype.postMessage = send;
      queueMicrotask(() => document.querySelector<HTMLElement>(".busy button")?.click());
    };
  });
  await workbench.addFiles(made("plan.json", plan), made("loans.csv", loans("South")));
  await workbench.field("Workers").selectOption("2");
  await workbench.button("Run all").click();
  expect((await workbench.results()).not_run).toEqual(["fit"]);
  await workbench.button("Run all").click();
  expect((await workbench.results()).results[0].values.n).toBe(ROWS - ROWS / 1000);
});

test("a worker that crashes in the middle of a stream gives an error and no endless wait", async ({
  workbench,
  page,
}) => {
  // A rejected promise that nobody handles is all that such a crash leaves.
  const fault = "ReadableStreamBYOBReader.prototype.read = () => new Promise(() => Promise.reject(Error('full')));";
  await openWithWorkers(workbench, fault);
  workbench.toleratedFault = /full/;
  await workbench.addFiles(made("loans.csv", loans("South")));
  await expect(page.getByRole("alert")).toContainText("loans.csv could not be read");
});

test("a slow fit tells how far it has come, keeps no quick analysis waiting, and can be cancelled", async ({
  workbench,
}) => {
  const lines = Array.from({ length: 300_000 }, (_, row) => `${Number(row % 11 < 3)},${row % 13},L${row % 450}`);
  const columns = { response: "default", predictors: ["x"], categorical: ["branch"] };
  const ranked = { main: { data: "loans", columns: { default: "default", score: "x" } } };
  const analyses = [
    { id: "fit", method: "glm.fit", inputs: { main: { data: "loans", columns } } },
    { id: "quick", method: "pd.discrimination", inputs: ranked },
  ];
  const file = made("loans.csv", ["default,x,branch", ...lines].join("\n"));
  await workbench.addFiles(made("plan.json", { ...plan, analyses }), file);
  await workbench.field("Workers").selectOption("2");
  await workbench.show("Logistic regression");
  await workbench.button("Run").click();
  await expect(workbench.outline).toContainText(/round \d+: [1-9]\d%/, { timeout: 60_000 });
  await workbench.page.screenshot({ path: test.info().outputPath("fitting.png") });

  await workbench.show("Ranking power");
  await workbench.button("Run").click();
  await expect(workbench.outline).toContainText("AUC");
  await workbench.button("Cancel").click();
  expect((await workbench.results()).not_run).toEqual(["fit"]);
});

test("a streamed file gives the figures and line numbers of the command line", async ({ workbench }) => {
  const lines = loans("South").split("\r\n");
  lines[ROWS - 100] = lines[ROWS - 100].replace(/[^,]*,"North"/, 'oops,"North"');
  const file = made("loans.csv", lines.join("\r\n"));
  const sound = { main: { data: "loans", columns: { response: "default", predictors: predictors.slice(0, 7) } } };
  const analyses = [{ id: "sound", method: "glm.fit", inputs: sound }];
  await workbench.addFiles(made("plan.json", { ...plan, analyses: [...plan.analyses, ...analyses] }));
  await workbench.addFiles(file);
  await workbench.button("Run all").click();

  const [{ results }, [expected]] = [await workbench.results(), replay({ ...plan, analyses }, file).results];
  expect(results[0].error.message).toContain('"oops" in row 249900 (line 249901 of the file)');
  expectClose([results[1].values, results[1].tables], [expected.values, expected.tables], 1e-9);
});

/** Makes a table's worker pause wherever it can, and gives a switch that holds it at its next pause. */
async function openWithBrake(workbench: Workbench) {
  await openWithWorkers(workbench, "let clock = 0; Date.now = () => (clock += 1000);");
  return workbench.page.evaluateHandle(() => {
    const [brake, send] = [{ isOn: false, release: () => {} }, Worker.prototype.postMessage];
    Worker.prototype.postMessage = function (message: Json, transfer?: Json) {
      const go = () => send.call(this, message, transfer);
      if (!(brake.isOn && JSON.parse(message[0] ?? "{}").GoOn !== undefined)) return go();
      Object.assign(brake, { isOn: false, release: go });
    };
    return brake;
  });
}

test("checking the columns shows its progress, and can be cancelled", async ({ workbench }) => {
  const brake = await openWithBrake(workbench);
  const analyses = [{ id: "profile", title: "Quality", method: "data.profile", inputs: { main: { data: "loans" } } }];
  await workbench.addFiles(made("plan.json", { ...plan, analyses }), made("loans.csv", loans("South")));
  await brake.evaluate((brake) => Object.assign(brake, { isOn: true }));
  await workbench.button("Run all").click();
  await workbench.show("Quality");
  await expect(workbench.main).toContainText(/Checking the columns, \d+% done · \d s so far/);
  await workbench.page.screenshot({ path: test.info().outputPath("checking.png") });
  await workbench.button("Cancel").click();
  await brake.evaluate((brake) => brake.release());
  expect((await workbench.results()).not_run).toEqual(["profile"]);
  await workbench.button("Run all").click();
  expect((await workbench.results()).results[0].values.missing_cells).toBe(ROWS / 1000);
});

test("saving scored rows can be cancelled, and asked for again", async ({ workbench, page }) => {
  const brake = await openWithBrake(workbench);
  await workbench.addFiles(made("plan.json", plan), made("loans.csv", loans("South")));
  await workbench.button("Run all").click();
  await workbench.show("Logistic regression");
  await workbench.button("Use the scored rows").click();
  await expect(workbench.main).toContainText("250,000 rows and 11 columns");
  let downloads = 0;
  page.on("download", () => downloads++);
  await brake.evaluate((brake) => Object.assign(brake, { isOn: true }));
  await workbench.button("Save as CSV").click();
  await expect.poll(() => brake.evaluate((brake) => brake.isOn)).toBe(false);
  await expect(page.getByRole("progressbar")).toBeVisible();
  await workbench.button("Cancel").click();
  await brake.evaluate((brake) => brake.release());
  await expect(page.getByRole("progressbar")).toBeHidden();
  expect((await workbench.download("Save as CSV")).toString().trimEnd().split("\n")).toHaveLength(ROWS + 1);
  expect(downloads).toBe(1);
});

test("a long table of results arrives whole and in order", async ({ workbench }) => {
  const analyses = [{ id: "fit", method: "glm.king_zeng", inputs, options: { max_rows: 7501 } }];
  const file = made("loans.csv", loans("South"));
  await workbench.addFiles(made("plan.json", { ...plan, analyses }), file);
  await workbench.button("Run all").click();
  const [[result], [expected]] = [(await workbench.results()).results, replay({ ...plan, analyses }, file).results];
  expect(result.tables.probabilities).toHaveLength(7501);
  expectClose(result.tables, expected.tables, 1e-8);
});

test("a result of over 250,000 rows survives a reload", async ({ workbench, page }) => {
  const main = { data: "loans", columns: { response: "default", predictors: ["x1"] } };
  const analyses = [{ id: "fit", method: "glm.king_zeng", inputs: { main }, options: { max_rows: ROWS } }];
  await workbench.addFiles(made("plan.json", { ...plan, analyses }), made("loans.csv", loans("South")));
  await workbench.button("Run all").click();
  await expect(workbench.button("Download results")).toBeEnabled({ timeout: 60_000 });
  await workbench.saved();
  await page.reload();
  await holdRequests(workbench, "Start");
  expect((await workbench.results()).results[0].tables.probabilities).toHaveLength(ROWS);
});

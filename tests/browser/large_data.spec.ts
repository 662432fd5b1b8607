// Files that are long enough to be streamed, and whose columns travel between workers one at a time.
import { expect, expectClose, type Json, made, replay, test } from "./workbench";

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
      sizes.push((message[1] ?? []).reduce((sum: number, attached: Json) => sum + (attached.byteLength ?? 0), 0));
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

test("a long file that proves not to be UTF-8 on its last line is read again", async ({ workbench, page }) => {
  await workbench.addFiles(made("loans.csv", Buffer.from(loans("Zürich Süd"), "latin1")));
  await expect(workbench.main).toContainText("250,000 rows and 10 columns. Read as Windows-1252");
  await expect(page.getByRole("columnheader", { name: "default" })).toContainText("0 to 1");
  await page.getByRole("table", { name: "Preview" }).evaluate((frame) => frame.scrollTo(1e6, frame.scrollHeight));
  await expect(page.getByRole("cell", { name: "Zürich Süd" })).toBeInViewport();
});

test("a fit that is cancelled while its columns travel runs again", async ({ workbench, page }) => {
  await page.evaluate(() => {
    const send = Worker.prototype.postMessage;
    Worker.prototype.postMessage = function (message: Json, transfer?: Json) {
      send.call(this, message, transfer);
      if (Number(message[0]?.Keep?.place) !== 4) return;
      Worker.prototype.postMessage = send;
      queueMicrotask(() => document.querySelector<HTMLElement>(".busy button")?.click());
    };
  });
  await workbench.addFiles(made("plan.json", plan), made("loans.csv", loans("South")));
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
  await page.addInitScript(() => {
    const fault = "ReadableStreamBYOBReader.prototype.read = () => new Promise(() => Promise.reject(Error('full')));";
    const addressOf = URL.createObjectURL;
    URL.createObjectURL = (code) => addressOf(new Blob([code as Blob, fault], { type: "text/javascript" }));
  });
  await workbench.open();
  workbench.toleratedFault = /full/;
  await workbench.addFiles(made("loans.csv", loans("South")));
  await expect(page.getByRole("alert")).toContainText("loans.csv could not be read");
});

test("a slow fit tells how far it has come, and can be cancelled", async ({ workbench }) => {
  const lines = Array.from({ length: 300_000 }, (_, row) => `${Number(row % 11 < 3)},${row % 13},L${row % 450}`);
  const columns = { response: "default", predictors: ["x"], categorical: ["branch"] };
  const analyses = [{ id: "fit", method: "glm.fit", inputs: { main: { data: "loans", columns } } }];
  const file = made("loans.csv", ["default,x,branch", ...lines].join("\n"));
  await workbench.addFiles(made("plan.json", { ...plan, analyses }), file);
  await workbench.button("Run all").click();
  await workbench.show("Logistic regression");
  await expect(workbench.outline).toContainText(/round [2-9]: [1-9]\d%/, { timeout: 60_000 });
  await workbench.page.screenshot({ path: test.info().outputPath("fitting.png") });
  await workbench.button("Cancel").click();
  expect((await workbench.results()).not_run).toEqual(["fit"]);
});

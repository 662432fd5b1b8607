// Measures the built site on long studies and wide files, and prints rows of a table: node long_studies.js FOLDER JOB
// The folder has the benchmark's data. Each case gets a browser of its own.
import { appendFile, mkdtemp, readFile, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { chromium } from "@playwright/test";
import { peakMegabytes, processorSeconds, serveSite } from "./site.js";

/** @typedef {import("@playwright/test").Page} Page */
/** @typedef {{ seconds: number, ownSeconds: number, processorSeconds: number, longestTask: number }} Costs */

const [dataFolder = "", jobName = ""] = process.argv.slice(2);
const patienceMilliseconds = 600_000;
const rowsPerWrite = 1000;

/**
 * Writes synthetic loans with a PD, a grade, a default flag and further numbers of full precision, and gives the file's path.
 * @param {{ name: string, rows: number, numbers: number, seed?: number }} shape
 */
async function writeLoans({ name, rows, numbers, seed = 1 }) {
  let state = seed;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const loan = () => {
    const values = Array.from({ length: numbers }, uniform);
    const risk = values[0] ?? 0;
    const pd = 0.002 + 0.1 * risk ** 2;
    return `${pd},${"ABCDEFG"[Math.floor(7 * risk)]},${Number(uniform() < pd)},${values.join(",")}\n`;
  };
  const path = join(folder, name);
  await writeFile(path, `pd,grade,default,${numberNames(numbers).join(",")}\n`);
  for (let start = 0; start < rows; start += rowsPerWrite) {
    await appendFile(path, Array.from({ length: Math.min(rowsPerWrite, rows - start) }, loan).join(""));
  }
  return path;
}

/** @param {number} count */
function numberNames(count) {
  return Array.from({ length: count }, (_, position) => `x${position + 1}`);
}

/** @param {Record<string, { file: string }>} data @param {object[]} analyses */
async function writePlan(data, analyses) {
  const path = join(folder, "plan.json");
  await writeFile(path, JSON.stringify({ format: 1, data, analyses }));
  return path;
}

/** @param {Page} page @param {string} name */
function button(page, name) {
  // Finding a button by its role would itself be a long task in a long study.
  return page.locator(`xpath=//button[not(@disabled) and normalize-space() = "${name}"]`);
}

/** @param {Page} page @param {string[]} files */
function addFiles(page, files) {
  return page.locator("#file-input").setInputFiles(files);
}

/** @param {Page} page @param {number} count */
function tablesRead(page, count) {
  const captions = page.locator("xpath=//nav//small[contains(., ' rows')]");
  return captions.nth(count - 1).waitFor();
}

/** Runs in the page before its own code. */
function watchTasks() {
  new PerformanceObserver((tasks) => {
    for (const task of tasks.getEntries()) performance.mark("long task", { detail: task.duration });
  }).observe({ type: "longtask" });
}

/**
 * How long some work takes, what it needs of the processor on the page's own thread and in all, and its longest task.
 * @param {Page} page @param {() => Promise<unknown>} work @returns {Promise<Costs>}
 */
async function timed(page, work) {
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable", { timeDomain: "threadTicks" });
  await page.evaluate(() => performance.clearMarks());
  const usedBefore = await processorSeconds(page);
  const start = performance.now();
  await work();
  const seconds = (performance.now() - start) / 1000;
  const used = (await processorSeconds(page)) - usedBefore;
  // What follows the outcome, such as saving it, can block the page too.
  await page.waitForTimeout(1000);
  const { metrics } = await session.send("Performance.getMetrics");
  const tasks = await page.evaluate(() =>
    performance.getEntriesByName("long task").map((mark) => Number(/** @type {PerformanceMark} */ (mark).detail)),
  );
  const ownSeconds = metrics.find(({ name }) => name === "TaskDuration")?.value ?? Number.NaN;
  return { seconds, ownSeconds, processorSeconds: used, longestTask: Math.max(0, ...tasks) };
}

/** The size of the downloaded results in megabytes. An analysis that gave an error stops the measurement. */
async function resultMegabytes(/** @type {Page} */ page) {
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download results").click()]);
  const path = await download.path();
  for (const { error } of JSON.parse(await readFile(path, "utf8")).results) {
    if (error) throw new Error(error.message);
  }
  return (await stat(path)).size / 1e6;
}

/** @param {Page} page */
async function runAll(page) {
  await button(page, "Run all").dispatchEvent("click");
  await page.locator(".mark.running").first().waitFor({ state: "attached" });
  await page.locator(".mark.running").first().waitFor({ state: "detached" });
  await button(page, "Download results").waitFor();
}

/** @param {string} name @param {(page: Page) => Promise<Costs>} measure */
async function report(name, measure) {
  // A profile on disk stores a study as a person's browser does.
  const context = await chromium.launchPersistentContext(await mkdtemp(join(folder, "profile-")), {
    executablePath: process.env.CHROMIUM || undefined,
    viewport: { width: 1400, height: 880 },
    serviceWorkers: "block",
  });
  try {
    const page = await context.newPage();
    page.setDefaultTimeout(patienceMilliseconds);
    await page.addInitScript(watchTasks);
    await page.goto(site.url);
    await page.locator("body[data-prepared]").waitFor();
    const costs = await measure(page);
    const times = [costs.seconds, costs.processorSeconds, costs.ownSeconds].map((time) => `${time.toFixed(2)} s`);
    const task = costs.longestTask ? `${costs.longestTask.toFixed(0)} ms` : "under 50 ms";
    const memory = `${(await peakMegabytes(page)).toFixed(0)} MB`;
    const results = `${(await resultMegabytes(page)).toFixed(1)} MB`;
    console.log(`| ${[name, ...times, task, memory, results].join(" | ")} |`);
  } finally {
    await context.close();
  }
}

/** @type {Record<string, () => Promise<void>>} */
const jobs = {
  async run_all() {
    const loans = await writeLoans({ name: "loans.csv", rows: 1000, numbers: 1 });
    const inputs = { main: { data: "loans", columns: { default: "default", pd: "pd" } } };
    for (const { count, split } of [{ count: 125 }, { count: 250 }, { count: 500 }, { count: 500, split: "grade" }]) {
      const analysis = { method: "pd.brier", inputs, split_by: split };
      const analyses = Array.from({ length: count }, (_, number) => ({ id: `a${number}`, ...analysis }));
      await report(`Run all with ${count} quick analyses${split ? ", each split into 7 groups" : ""}`, async (page) => {
        await addFiles(page, [await writePlan({ loans: { file: "loans.csv" } }, analyses), loans]);
        await tablesRead(page, 1);
        await button(page, "Saved on this computer").waitFor();
        return timed(page, () => runAll(page));
      });
    }
  },

  async columns() {
    const wide = await writeLoans({ name: "wide.csv", rows: 200, numbers: 4997 });
    await report("from a file of 5,000 columns, through a list of them, to its PD review", (page) =>
      timed(page, async () => {
        await addFiles(page, [wide]);
        await page.locator("main [role=cell]").first().waitFor();
        await page.locator(".review select").nth(1).focus();
        await button(page, "Run the review").dispatchEvent("click");
        await button(page, "Download results").waitFor();
      }),
    );
  },

  async reopen() {
    const tape = join(dataFolder, "wide_tape.csv");
    await report("reopening the PD review of 1M rows x 40 columns, to its results", async (page) => {
      await addFiles(page, [tape]);
      await button(page, "Run the review").click();
      await button(page, "Download results").waitFor();
      await button(page, "Saved on this computer").waitFor();
      const address = page.url();
      await page.goto("about:blank");
      return timed(page, async () => {
        await page.goto(address, { waitUntil: "commit" });
        await page.locator("main .finding .badge").first().waitFor();
        await button(page, "Download results").waitFor();
      });
    });
  },

  async fit_memory() {
    const loans = await writeLoans({ name: "loans.csv", rows: 1_000_000, numbers: 10 });
    const later = await writeLoans({ name: "later.csv", rows: 1_000_000, numbers: 10, seed: 2 });
    const fewer = await writeLoans({ name: "fewer.csv", rows: 250_000, numbers: 10, seed: 3 });
    const input = (/** @type {string} */ data) => ({
      data,
      columns: { response: "default", predictors: numberNames(10) },
    });
    const cases = [
      { name: "glm.fit", method: "glm.fit", files: [loans] },
      { name: "glm.king_zeng", method: "glm.king_zeng", files: [loans] },
      { name: "glm.fit with a holdout of 250,000 more rows", method: "glm.fit", files: [loans, fewer] },
      { name: "glm.fit with a holdout of 1M more rows", method: "glm.fit", files: [loans, later] },
      { name: "glm.fit with its own rows as the holdout", method: "glm.fit", files: [loans, loans] },
    ];
    for (const { name, method, files } of cases) {
      const [main = "", holdout] = files.map((path) => basename(path));
      const distinct = [...new Set(files)];
      const data = Object.fromEntries([main, holdout ?? main].map((file) => [file, { file }]));
      const inputs = { main: input(main), holdout: holdout && input(holdout) };
      await report(`${name}, 1M x 10`, async (page) => {
        await addFiles(page, [await writePlan(data, [{ id: "fit", method, inputs }]), ...distinct]);
        await tablesRead(page, distinct.length);
        await button(page, "Saved on this computer").waitFor();
        return timed(page, () => runAll(page));
      });
    }
  },
};

const site = await serveSite();
const folder = await mkdtemp(join(tmpdir(), "plumbline-bench-"));

try {
  await jobs[jobName]?.();
} finally {
  site.close();
  await rm(folder, { recursive: true });
}

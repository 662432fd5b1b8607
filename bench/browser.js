// Times one job on the built site, in a fresh page for each repeat, and prints the runs as JSON. run.py calls it.
import { readFile } from "node:fs/promises";
import { chromium } from "@playwright/test";
import { peakMegabytes, processorSeconds, serveSite } from "./site.js";

/** @typedef {import("@playwright/test").Page} Page */
/** @typedef {{ seconds: number, longestTask: number }} Timing */

/** @type {{ plan: string | null, files: string[], includesReading: boolean, runsReview: boolean, workers: number, repeats: number }} */
const order = JSON.parse(process.argv[2] ?? "");
/** Long enough for the page to finish what came before, as it does while a person reaches for the mouse. */
const pauseMilliseconds = 400;

/**
 * Runs in the page. Times from the next event of a type to the first frame that shows the outcome.
 * @param {{ from: string, computes: boolean, sign: string }} job
 */
function startWatch({ from, computes, sign }) {
  const isEnabled = (/** @type {string} */ name) =>
    [...document.querySelectorAll("button")].some((button) => button.textContent === name && !button.disabled);
  const isShown = () => (!computes || isEnabled("Download results")) && document.querySelector(sign) !== null;

  /** @type {Promise<Timing>} */
  const timing = new Promise((resolve) => {
    let [start, longestTask] = [Number.NaN, 0];
    addEventListener(from, () => (start = performance.now()), { capture: true, once: true });
    new PerformanceObserver((tasks) => {
      longestTask = Math.max(longestTask, ...tasks.getEntries().map((task) => task.duration / 1000));
    }).observe({ type: "longtask" });
    const afterFrame = () => {
      const seconds = (performance.now() - start) / 1000;
      // A long task is reported only after it has ended.
      setTimeout(() => resolve({ seconds, longestTask }), 200);
    };
    const changes = new MutationObserver(() => {
      if (!isShown()) return;
      changes.disconnect();
      requestAnimationFrame(() => setTimeout(afterFrame));
    });
    changes.observe(document.body, { subtree: true, childList: true, attributes: true });
  });
  return { timing };
}

/** Runs in the page. Accepts the review as soon as it is offered, where polling from outside would add a delay. */
function acceptReview() {
  const changes = new MutationObserver(() => {
    const offer = [...document.querySelectorAll("button")].find((button) => button.textContent === "Run the review");
    if (!offer || offer.disabled) return;
    changes.disconnect();
    offer.click();
  });
  changes.observe(document.body, { subtree: true, childList: true, attributes: true });
}

/** @param {Page} page */
async function timeJob(page) {
  const button = (/** @type {string} */ name) => page.getByRole("button", { name, exact: true });
  const addFiles = (/** @type {string[]} */ files) => page.getByLabel("Add files").setInputFiles(files);
  const showAnalysis = () =>
    page.getByRole("navigation").getByRole("button", { name: "Timed analysis" }).dispatchEvent("click");

  if (order.plan) {
    await addFiles(order.includesReading ? [order.plan] : [order.plan, ...order.files]);
    await page.getByLabel("Workers", { exact: true }).selectOption(String(order.workers));
    await showAnalysis();
    if (!order.includesReading && order.files.length > 0) {
      await page
        .getByRole("navigation")
        .getByText(/\d rows$/)
        .nth(order.files.length - 1)
        .waitFor();
    }
  }
  await page.waitForTimeout(pauseMilliseconds);
  const from = order.includesReading ? "change" : "click";
  const computes = order.plan !== null || order.runsReview;
  const sign = order.plan ? "main .outcome .finding" : order.runsReview ? "main" : "main [role=cell]";
  const watch = await page.evaluateHandle(startWatch, { from, computes, sign });
  if (order.runsReview) await page.evaluate(acceptReview);
  const usedBefore = await processorSeconds(page);
  if (order.includesReading) await addFiles(order.files);
  if (order.plan && order.includesReading) await showAnalysis();
  if (order.plan) await button("Run all").dispatchEvent("click");
  const timing = await watch.evaluate((watch) => watch.timing);
  const costs = {
    ...timing,
    processorSeconds: (await processorSeconds(page)) - usedBefore,
    megabytes: await peakMegabytes(page),
  };

  if (!computes) {
    const [, ...sizes] = (await page.getByRole("main").innerText()).match(/([\d,]+) rows and (\d+) columns/) ?? [];
    const [rows, columns] = sizes.map((size) => Number(size.replaceAll(",", "")));
    return { ...costs, results: [{ rows, columns }] };
  }
  const [download] = await Promise.all([page.waitForEvent("download"), button("Download results").click()]);
  return { ...costs, results: JSON.parse(await readFile(await download.path(), "utf8")).results };
}

const site = await serveSite();
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM || undefined });

const runs = [];
for (let repeat = 0; repeat < order.repeats; repeat++) {
  // Storing the site for offline use happens once, and is no part of a job.
  const page = await browser.newPage({ viewport: { width: 1400, height: 880 }, serviceWorkers: "block" });
  await page.goto(site.url, { waitUntil: "networkidle" });
  await page.locator("body[data-prepared]").waitFor();
  runs.push(await timeJob(page));
  await page.close();
}
await browser.close();
site.close();
console.log(JSON.stringify(runs));

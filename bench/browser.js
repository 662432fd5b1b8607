// Times one job on the built site, in a fresh page for each repeat, and prints the runs as JSON. run.py calls it.
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { chromium } from "@playwright/test";

/** @typedef {import("@playwright/test").Page} Page */
/** @typedef {{ seconds: number, longestTask: number }} Timing */

/** @type {{ plan: string | null, files: string[], includesReading: boolean, workers: number, repeats: number }} */
const order = JSON.parse(process.argv[2] ?? "");
const site = process.env.SITE ?? "dist";
/** @type {Record<string, string>} */
const mediaTypes = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};
/** Long enough for the page to finish what came before, as it does while a person reaches for the mouse. */
const pauseMilliseconds = 400;

/**
 * Runs in the page. Times from the next event of a type to the first frame that shows the outcome.
 * @param {{ from: string, hasPlan: boolean }} job
 */
function startWatch({ from, hasPlan }) {
  const isEnabled = (/** @type {string} */ name) =>
    [...document.querySelectorAll("button")].some((button) => button.textContent === name && !button.disabled);
  const isShown = () =>
    hasPlan
      ? isEnabled("Download results") && document.querySelector("main .outcome .finding") !== null
      : document.querySelector("main [role=cell]") !== null;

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
  const watch = await page.evaluateHandle(startWatch, { from, hasPlan: order.plan !== null });
  if (order.includesReading) await addFiles(order.files);
  if (order.plan && order.includesReading) await showAnalysis();
  if (order.plan) await button("Run all").dispatchEvent("click");
  const timing = await watch.evaluate((watch) => watch.timing);
  const megabytes = await peakMegabytes();

  if (!order.plan) {
    const [, ...sizes] = (await page.getByRole("main").innerText()).match(/([\d,]+) rows and (\d+) columns/) ?? [];
    const [rows, columns] = sizes.map((size) => Number(size.replaceAll(",", "")));
    return { ...timing, megabytes, results: [{ rows, columns }] };
  }
  const [download] = await Promise.all([page.waitForEvent("download"), button("Download results").click()]);
  return { ...timing, megabytes, results: JSON.parse(await readFile(await download.path(), "utf8")).results };
}

/** The most that the tab's process, which holds its workers too, has had resident. Only Linux tells; 0 elsewhere. */
async function peakMegabytes() {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const peaks = processInfo
    .filter(({ type }) => type === "renderer")
    .map(async ({ id }) => {
      const status = await readFile(`/proc/${id}/status`, "utf8").catch(() => "");
      return (Number(status.match(/VmHWM:\s*(\d+)/)?.[1] ?? 0) * 1024) / 1e6;
    });
  return Math.max(...(await Promise.all(peaks)));
}

const server = createServer(async (request, response) => {
  const file = new URL(request.url ?? "", "http://127.0.0.1").pathname.slice(1) || "index.html";
  const content = await readFile(join(site, file)).catch(() => undefined);
  response.writeHead(content ? 200 : 404, { "content-type": mediaTypes[extname(file)] ?? "application/octet-stream" });
  response.end(content);
});
await new Promise((listening) => server.listen(0, "127.0.0.1", () => listening(null)));
const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM || undefined });

const runs = [];
for (let repeat = 0; repeat < order.repeats; repeat++) {
  // Storing the site for offline use happens once, and is no part of a job.
  const page = await browser.newPage({ viewport: { width: 1400, height: 880 }, serviceWorkers: "block" });
  await page.goto(`http://127.0.0.1:${port}/`, { waitUntil: "networkidle" });
  await page.locator("body[data-prepared]").waitFor();
  runs.push(await timeJob(page));
  await page.close();
}
await browser.close();
server.close();
console.log(JSON.stringify(runs));

// Serves the built site on loopback, and tells what the tab that shows it has used.
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";

/** @typedef {import("@playwright/test").Page} Page */

/** @type {Record<string, string>} */
const mediaTypes = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".wasm": "application/wasm",
};

export async function serveSite() {
  const server = createServer(async (request, response) => {
    const file = new URL(request.url ?? "", "http://127.0.0.1").pathname.slice(1) || "index.html";
    const content = await readFile(join(process.env.SITE ?? "dist", file)).catch(() => undefined);
    const mediaType = mediaTypes[extname(file)] ?? "application/octet-stream";
    response.writeHead(content ? 200 : 404, { "content-type": mediaType });
    response.end(content);
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", () => listening(null)));
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { url: `http://127.0.0.1:${port}/`, close: () => server.close() };
}

/** The tab's process holds its workers too. */
async function tabProcesses(/** @type {Page} */ page) {
  const session = await page.context().browser()?.newBrowserCDPSession();
  const processes = (await session?.send("SystemInfo.getProcessInfo"))?.processInfo ?? [];
  return processes.filter(({ type }) => type === "renderer");
}

export async function processorSeconds(/** @type {Page} */ page) {
  return (await tabProcesses(page)).reduce((sum, { cpuTime }) => sum + cpuTime, 0);
}

/** The most that the tab has had resident. Only Linux tells; 0 elsewhere. */
export async function peakMegabytes(/** @type {Page} */ page) {
  const peaks = (await tabProcesses(page)).map(async ({ id }) => {
    const status = await readFile(`/proc/${id}/status`, "utf8").catch(() => "");
    return (Number(status.match(/VmHWM:\s*(\d+)/)?.[1] ?? 0) * 1024) / 1e6;
  });
  return Math.max(0, ...(await Promise.all(peaks)));
}

import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { entriesOf } from "./archive";
import { reviewLoans } from "./loans";
import { builtSite, serveSite } from "./site";
import { expect, expectClose, type Json, projectJson, replay, test, Workbench } from "./workbench";

test("after one visit every demo runs with the server stopped", async ({ workbench, page, context }) => {
  test.setTimeout(400_000);
  await expect(page.locator(".offline-ready")).toBeVisible();
  const { installabilityErrors } = await (await context.newCDPSession(page)).send("Page.getInstallabilityErrors");
  expect(installabilityErrors.filter(({ errorId }) => errorId !== "in-incognito")).toEqual([]);
  workbench.site.close();
  for (const { id } of projectJson("www/demos/index.json")) {
    await workbench.open(`#demo=${id}`);
    const { results } = await workbench.results();
    expect(results.filter(({ status }: Json) => status !== "ok")).toEqual([]);
  }
  await workbench.open("#method=lgd.t_test");
  expect((await workbench.download("Download report")).toString()).toContain("<svg");
});

/** Makes of a copy of the site what a later build would be: another page, another worker, and no old worker. */
function publishNextBuild(folder: string): void {
  const edit = (name: string, change: (text: string) => string) =>
    writeFileSync(join(folder, name), change(readFileSync(join(folder, name), "utf8")));
  const checksum = () =>
    createHash("sha256")
      .update(readFileSync(join(folder, "index.html")))
      .digest("base64");
  const [old, before] = [
    readdirSync(folder)
      .find((name) => name.startsWith("worker-"))
      ?.split(".")[0] ?? "",
    checksum(),
  ];
  for (const ending of ["js", "wasm"])
    renameSync(join(folder, `${old}.${ending}`), join(folder, `worker-next.${ending}`));
  edit("index.html", (text) => text.replace(old, "worker-next"));
  edit("service_worker.js", (text) =>
    text.replaceAll(old, "worker-next").replace(before, checksum()).replace('build = "', 'build = "next'),
  );
}

test("a new build is offered, not forced, and brings its own worker", async ({ page }, { outputDir }) => {
  cpSync(builtSite, outputDir, { recursive: true });
  const workbench = new Workbench(page, await serveSite(outputDir));
  const worker = page.locator("meta[name=plumbline-worker]");
  await workbench.open();
  await expect(page.locator(".offline-ready")).toBeVisible();
  await reviewLoans(workbench);
  const results = await workbench.results();

  publishNextBuild(outputDir);
  await page.reload();
  await expect(workbench.button("Reload to update")).toBeVisible();
  await expect(worker).not.toHaveAttribute("content", "worker-next");
  await workbench.button("Run all").click();
  expect(await workbench.results()).toEqual(results);

  await expect(workbench.button("Saved on this computer")).toBeVisible();
  await workbench.button("Reload to update").click();
  await expect(worker).toHaveAttribute("content", "worker-next");
  await workbench.button("Run all").click();
  expect(await workbench.results()).toEqual(results);
  expect(await page.evaluate(() => caches.keys())).toEqual([expect.stringContaining(" next")]);
  workbench.site.close();
  rmSync(outputDir, { recursive: true });
});

test("the single file simulates on workers from a disk, and asks for nothing else", async ({ workbench, page }) => {
  const address = pathToFileURL(join(builtSite, "plumbline.html")).href;
  await page.goto("about:blank");
  const requests: string[] = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(`${address}#method=pivotal.coverage`);
  expectClose((await workbench.results()).results, replay(await workbench.plan()).results, 1e-9);
  expect(page.workers().length).toBeGreaterThan(0);

  await workbench.show("Summary");
  await workbench.button("Close this study").click();
  await reviewLoans(workbench);
  await expect(workbench.button("Saved on this computer")).toBeVisible();
  await page.reload();
  expect((await workbench.download("Download report")).toString()).toContain("extract_q4.csv");
  expect(requests.filter((url) => !/^(blob|data):/.test(url) && !url.startsWith(address))).toEqual([]);
});

test("the archive holds the whole site, with its licences", () => {
  const entries = entriesOf(readFileSync(join(builtSite, "plumbline-site.zip")));
  const listed = JSON.parse(entries["service_worker.js"].match(/const files = ({[^}]*})/)?.[1] ?? "");
  expect(Object.keys(entries).sort()).toEqual([...Object.keys(listed), "plumbline.html", "service_worker.js"].sort());
  for (const name of ["leptos", "nalgebra", "SIL Open Font License"]) expect(entries["licences.txt"]).toContain(name);
});

// What a person waits for. The copy for offline use comes later and in the background, so it is blocked here.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { builtSite } from "./site";
import { expect, projectFile, test, type Workbench } from "./workbench";

const MOST_BYTES = 3_000_000;

test.use({ serviceWorkers: "block" });

/** The code that has been fetched so far. The catalogue counts as code. */
function fetchedCode({ site }: Workbench): string[] {
  const names = site.requests.map(({ path }) => path.slice(new URL(site.url).pathname.length));
  return [...new Set(names)].filter((name) => /\.(wasm|js|css)$|^(catalogue|help)-/.test(name));
}

test("from a CSV file to a PD review takes at most 3 MB of gzipped code", async ({ workbench }) => {
  await workbench.addFiles(projectFile("www/data/corporate_overrides.csv"));
  await workbench.button("Run the review").click();
  const { results } = await workbench.results();
  expect(results.map(({ method }: { method: string }) => method)).toContain("pd.backtest");

  const code = fetchedCode(workbench);
  const bytes = code.reduce((sum, name) => sum + gzipSync(readFileSync(join(builtSite, name)), { level: 9 }).length, 0);
  console.log(`The code from a CSV file to a PD review is ${(bytes / 1e6).toFixed(2)} MB.`);
  expect(code.filter((name) => name.endsWith(".wasm"))).toHaveLength(2);
  expect(bytes).toBeLessThanOrEqual(MOST_BYTES);
});

test("the further methods are fetched when one of them is first used", async ({ workbench }) => {
  await workbench.prepared();
  expect(fetchedCode(workbench).filter((name) => name.startsWith("further-"))).toEqual([]);
  await workbench.open("#method=var.backtest");
  expect((await workbench.results()).results[0].status).toBe("ok");
  expect(fetchedCode(workbench).filter((name) => name.startsWith("further-"))).toHaveLength(2);
});

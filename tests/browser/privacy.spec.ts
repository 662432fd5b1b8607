import { serveSite } from "./site";
import { expect, made, test } from "./workbench";

test("no request leaves the origin, and none carries data", async ({ workbench, context }) => {
  const seen: string[] = [];
  context.on("request", (request) =>
    seen.push(`${request.url()} ${JSON.stringify(request.headers())} ${request.postData()}`),
  );
  await workbench.open();
  const rows = Array.from({ length: 60 }, (_, row) => `${row % 7 === 0 ? 1 : 0},0.1${row},secret${row % 3},0.${row}`);
  await workbench.addFiles(made("secret.csv", `secret_default,pd,grade,realised\n${rows.join("\n")}`));
  await expect(workbench.main).toContainText("60 rows");
  await workbench.addAnalysis("Jeffreys test");
  await workbench.field("Note").fill("secret note");
  await workbench.addAnalysis("Residual estimation risk");
  await workbench.field("Predicted").selectOption("pd");
  await workbench.button("Run all").click();
  expect((await workbench.results()).results).toMatchObject([{ status: "ok" }, { status: "ok" }]);
  await workbench.plan();

  const { origin } = new URL(workbench.site.url);
  expect(seen.some((request) => request.includes(".wasm"))).toBe(true);
  expect(seen.filter((request) => !request.replace(/^blob:/, "").startsWith(`${origin}/`))).toEqual([]);
  expect(seen.filter((request) => request.includes("secret"))).toEqual([]);
  // What the server saw: plain requests for the site's own files, with no query and no body.
  expect(workbench.site.requests.filter(({ method, hasBody, found }) => method !== "GET" || hasBody || !found)).toEqual(
    [],
  );
});

test("the policy stops the page and its workers from connecting elsewhere", async ({ workbench, page }) => {
  const elsewhere = await serveSite();
  workbench.toleratedFault = /Content Security Policy/;
  await workbench.prepared();
  expect(page.workers().length).toBeGreaterThan(0);
  const connects = (url: string) =>
    fetch(url, { mode: "no-cors" }).then(
      () => true,
      () => false,
    );
  for (const scope of [page, ...page.workers()]) {
    expect(await scope.evaluate(connects, workbench.site.url)).toBe(true);
    expect(await scope.evaluate(connects, elsewhere.url)).toBe(false);
  }
  expect(elsewhere.requests).toEqual([]);
  elsewhere.close();
});

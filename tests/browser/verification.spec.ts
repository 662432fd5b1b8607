import { readdirSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "./site";
import { expect, projectFile, projectJson, test } from "./workbench";

const files = readdirSync(join(projectRoot, "tests/reference/cases"));
const count = files.flatMap((name) => projectJson(`tests/reference/cases/${name}`)).length;

test("every reference case holds in WebAssembly, offline, and leaves a record", async ({ workbench, page }) => {
  test.setTimeout(600_000);
  await expect(page.locator(".offline-ready")).toBeVisible();
  workbench.site.close();
  await workbench.button("Verify this build").click();
  await expect(workbench.button("Save the record")).toBeEnabled({ timeout: 500_000 });
  expect(await page.locator(".cases details[open]").allInnerTexts()).toEqual([]);
  const record = (await workbench.download("Save the record")).toString();
  expect(record).toContain(`All ${count} reference cases hold`);
  expect(record).toContain("NIST StRD certified values for Longley");
});

test.describe("with a case that is wrong", () => {
  test.use({ serviceWorkers: "block" });

  test("the verification fails and shows both figures", async ({ workbench, page }) => {
    const [wrong] = projectJson("tests/reference/cases/pd.jeffreys.json");
    wrong.expect.values.defaults = 123_456;
    const { file } = wrong.inputs.main;
    const files = { [file]: projectFile(`tests/reference/data/${file}`).buffer.toString() };
    await page.route("**/reference.json", (route) =>
      route.fulfill({ json: { cases: { "pd.jeffreys": [wrong] }, files } }),
    );
    await workbench.open("#verify");
    await expect(page.getByRole("dialog")).toContainText("1 of 1 reference cases do not hold");
    await expect(page.getByRole("row", { name: /^defaults 123456/ })).toContainText("Fail");
  });
});

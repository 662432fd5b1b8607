// While it is empty, the page takes a synthetic file to a result off the screen.
import { expect, type Json, projectFile, test } from "./workbench";

test("the rehearsal reaches a result, and leaves nothing in the page, its history or its storage", async ({
  workbench,
  page,
}) => {
  await page.addInitScript(() => {
    const replies: string[] = [];
    Object.assign(window, { replies });
    window.Worker = class extends Worker {
      constructor(script: string | URL) {
        super(script);
        this.addEventListener("message", ({ data }: Json) => replies.push(...Object.keys(JSON.parse(data[0]))));
      }
    };
  });
  await workbench.open();
  const state = () => page.evaluate(() => [location.href, history.length, document.title]);
  const before = await state();
  await workbench.prepared();
  expect(await page.evaluate("replies")).toEqual(expect.arrayContaining(["Opened", "Window", "Finished"]));
  expect(await state()).toEqual(before);
  await expect(page.locator("body")).not.toContainText("synthetic.csv");

  await workbench.addFiles(projectFile("www/data/german_holdout.csv"));
  await workbench.button("Saved on this computer").click();
  await expect(page.getByRole("dialog").getByRole("listitem")).toHaveText([/german_holdout\.csv/]);
});

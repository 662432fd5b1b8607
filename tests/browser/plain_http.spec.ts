// Over plain http a page lacks much that it has on this computer's own address.
import { expect, test } from "./workbench";

const HOST = "intranet.test";
test.use({
  launchOptions: {
    executablePath: process.env.CHROMIUM || undefined,
    args: [`--host-resolver-rules=MAP ${HOST} 127.0.0.1`, "--no-proxy-server"],
  },
});

test("over plain http a table and a link are copied, and a study is saved", async ({ workbench, page }) => {
  await page.goto(`${workbench.site.url.replace("127.0.0.1", HOST)}#method=pd.jeffreys`);
  expect(await page.evaluate(() => [isSecureContext, typeof ClipboardItem])).toEqual([false, "undefined"]);
  const note = workbench.field("Note");
  await note.clear();
  await workbench.button("Copy").first().click();
  await expect(workbench.button("Copied")).toBeVisible();
  await note.press("Control+v");
  await expect(note).toHaveValue(/^Grade\tObligors\t/);
  await workbench.saved();

  await note.clear();
  await workbench.button("Share plan").click();
  await workbench.button("Copy link").click();
  await expect(page.getByText("The link is on the clipboard.")).toBeVisible();
  await workbench.button("Close").click();
  await note.press("Control+v");
  await expect(note).toHaveValue(/^http:\/\/intranet\.test.*#plan=1\./);
});

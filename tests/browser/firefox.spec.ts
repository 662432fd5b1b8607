import { expect, firefox, test } from "@playwright/test";
import { loans } from "./loans";
import { serveSite } from "./site";
import { expectClose, replay, Workbench } from "./workbench";

test("in Firefox a file becomes a report, survives a reload, and a simulation gives the same digits", async () => {
  test.setTimeout(300_000);
  const file = loans();
  const browser = await firefox.launch({
    channel: "moz-firefox",
    executablePath: process.env.FIREFOX,
  });
  const workbench = new Workbench(await browser.newPage(), await serveSite());
  const { page } = workbench;
  try {
    await workbench.open();
    await workbench.drop(file);
    await workbench.button("Run the review").click();
    expect((await workbench.download("Download report")).toString()).toContain("Jeffreys test");
    await expect(workbench.button("Saved on this computer")).toBeVisible();
    await page.reload();
    await workbench.button("Run all").click();
    expectClose(await workbench.results(), replay(await workbench.plan(), file), 1e-9);
    await workbench.open("#method=pivotal.coverage");
    expectClose(await workbench.results(), replay(await workbench.plan()), 1e-9);
  } finally {
    await browser.close();
    workbench.site.close();
  }
});

// Playwright needs a Firefox of its own making. Puppeteer drives the ordinary one, which is what people have.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { launch } from "puppeteer-core";
import { loans } from "./loans";
import { serveSite } from "./site";
import { expectClose, replay } from "./workbench";

test("in Firefox a file becomes a report, survives a reload, and a simulation gives the same digits", async () => {
  test.setTimeout(300_000);
  const [file, site, folder] = [loans(), await serveSite(), test.info().outputPath("downloads")];
  mkdirSync(folder, { recursive: true });
  writeFileSync(test.info().outputPath(file.name), file.buffer);
  const browser = await launch({
    browser: "firefox",
    executablePath: process.env.FIREFOX,
    defaultViewport: { width: 1400, height: 880 },
    extraPrefsFirefox: { "browser.download.dir": folder, "browser.download.folderList": 2 },
  });
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  const button = (name: string) => page.locator(`::-p-xpath(//button[. = "${name}" and not(@disabled)])`);
  const download = async (name: string, ending: string): Promise<string> => {
    await button(name).click();
    const saved = () => readdirSync(folder).filter((saved) => !saved.endsWith(".part"));
    const text = () =>
      saved()
        .map((saved) => readFileSync(join(folder, saved), "utf8"))
        .join();
    let whole = "";
    // Firefox may rename a file between its being listed and read.
    await expect(() => {
      whole = text();
      expect(whole.trimEnd().endsWith(ending)).toBe(true);
    }).toPass({ timeout: 30_000 });
    for (const name of saved()) rmSync(join(folder, name));
    return whole;
  };
  const json = async (name: string) => JSON.parse(await download(name, "}"));

  try {
    await page.goto(site.url);
    await (await page.waitForSelector("input[type=file]"))?.uploadFile(test.info().outputPath(file.name));
    await button("Run the review").click();
    expect(await download("Download report", "</html>")).toContain("Jeffreys test");
    await button("Saved on this computer").wait();
    await page.reload();
    await button("Run all").click();
    expectClose(await json("Download results"), replay(await json("Save plan"), file), 1e-9);

    await page.goto("about:blank");
    await page.goto(`${site.url}#method=pivotal.coverage`);
    expectClose(await json("Download results"), replay(await json("Save plan")), 1e-9);
    expect(await page.$eval("canvas", (canvas) => canvas.width)).toBeGreaterThan(300);
    await page.screenshot({ path: test.info().outputPath("firefox.png") });
  } finally {
    await browser.close();
    site.close();
  }
});

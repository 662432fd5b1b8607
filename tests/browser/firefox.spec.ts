// Playwright needs a Firefox of its own making. Puppeteer drives the ordinary one, which is what people have.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { launch } from "puppeteer-core";
import { entriesOf } from "./archive";
import { loans } from "./loans";
import { serveSite } from "./site";
import { expectClose, replay } from "./workbench";

test("in Firefox a file becomes a report and a study file, outlives its original, and a simulation gives the same digits", async () => {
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
  const download = async (name: string, isWhole: (content: Buffer) => boolean): Promise<Buffer> => {
    await button(name).click();
    const saved = () => readdirSync(folder).filter((saved) => !saved.endsWith(".part"));
    let whole = Buffer.alloc(0);
    // Firefox may rename a file between its being listed and read.
    await expect(() => {
      whole = Buffer.concat(saved().map((saved) => readFileSync(join(folder, saved))));
      expect(isWhole(whole)).toBe(true);
    }).toPass({ timeout: 30_000 });
    for (const name of saved()) rmSync(join(folder, name));
    return whole;
  };
  const text = async (name: string, ending: string): Promise<string> =>
    (await download(name, (content) => content.toString().trimEnd().endsWith(ending))).toString();
  const add = async (name: string): Promise<void> =>
    (await page.waitForSelector("input[type=file]"))?.uploadFile(test.info().outputPath(name));
  const json = async (name: string) => JSON.parse(await text(name, "}"));

  try {
    await page.goto(site.url);
    await add(file.name);
    await button("Run the review").click();
    expect(await text("Download report", "</html>")).toContain("Jeffreys test");
    await button("Saved on this computer").wait();
    rmSync(test.info().outputPath(file.name));
    // A ZIP archive ends with a record of 22 bytes that starts with these two letters.
    const study = await download("Save study", (content) => content.subarray(-22, -20).toString() === "PK");
    expect(entriesOf(study)[file.name]).toBe(file.buffer.toString());
    writeFileSync(test.info().outputPath("review.plumbline"), study);

    await page.type('::-p-xpath(//textarea[@id = //label[. = "Overall opinion"]/@for])', "Fit for use");
    await button("Saved on this computer").wait();
    await page.reload();
    await button("Run all").click();
    const [results, plan] = [await json("Download results"), await json("Save plan")];
    expect(plan.assessment.opinion).toBe("Fit for use");
    expectClose(results, replay(plan, file), 1e-9);

    await button("Close this study").click();
    await add("review.plumbline");
    expect(await json("Download results")).toEqual(results);
    await button("Saved on this computer").wait();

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

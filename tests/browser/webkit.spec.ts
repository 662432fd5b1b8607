// The main journey in WebKit, the engine of Safari.
import { mkdirSync, writeFileSync } from "node:fs";
import { expect, test } from "@playwright/test";
import { entriesOf } from "./archive";
import { loans } from "./loans";
import { serveSite } from "./site";
import { startWebKit } from "./webdriver";
import { expectClose, replay } from "./workbench";

// WebDriver has no access to downloads, so this takes the bytes of the next link that the page clicks.
const catchDownload = `
  window.caught = new Promise((caught) => {
    const addressOf = URL.createObjectURL;
    const blobs = new Map();
    URL.createObjectURL = (blob) => {
      const address = addressOf(blob);
      blobs.set(address, blob);
      return address;
    };
    HTMLAnchorElement.prototype.click = function () {
      const reader = new FileReader();
      reader.onload = () => caught(reader.result.split("base64,")[1]);
      reader.readAsDataURL(blobs.get(this.href));
    };
  });`;

test("in WebKit a file becomes a report and a study file, which opens whole after a reload", async () => {
  const driver = process.env.WEBKIT_DRIVER ?? "";
  test.skip(!driver, "WEBKIT_DRIVER names no WebKitWebDriver.");
  test.setTimeout(300_000);
  const [file, site] = [loans(), await serveSite()];
  mkdirSync(test.info().outputDir, { recursive: true });
  const { command, element, close } = await startWebKit(driver);
  const run = (script: string) => command("/execute/sync", { script, args: [] });
  const button = (name: string) => element(`//button[. = "${name}" and not(@disabled)]`);
  const click = async (name: string) => command(`${await button(name)}/click`, {});
  const add = async (name: string, content: Buffer): Promise<void> => {
    writeFileSync(test.info().outputPath(name), content);
    await command(`${await element('//input[@type = "file"]')}/value`, { text: test.info().outputPath(name) });
  };
  const download = async (name: string): Promise<Buffer> => {
    await run(catchDownload);
    await click(name);
    return Buffer.from(await run("return window.caught"), "base64");
  };
  const json = async (name: string) => JSON.parse((await download(name)).toString());

  try {
    await command("/window/rect", { width: 1270, height: 1000 });
    await command("/url", { url: site.url });
    await button("Browse the methods");
    await add(file.name, file.buffer);
    await click("Run the review");
    expect((await download("Download report")).toString()).toContain("Jeffreys test");
    const [results, study] = [await json("Download results"), await download("Save study")];
    expect(entriesOf(study)[file.name]).toBe(file.buffer.toString());

    // A driven WebKit is always a private window, which cannot store files. The page must not claim that it has.
    await button("Not saved: storage has failed");

    await command("/refresh", {});
    await button("Browse the methods");
    await add("review.plumbline", study);
    expect(await json("Download results")).toEqual(results);
    await click("Run all");
    expectClose(await json("Download results"), replay(await json("Save plan"), file), 1e-9);
    writeFileSync(test.info().outputPath("webkit.png"), Buffer.from(await command("/screenshot"), "base64"));
  } finally {
    await close();
    site.close();
  }
});

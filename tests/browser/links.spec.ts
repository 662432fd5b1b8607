import type { Browser } from "@playwright/test";
import { entriesOf } from "./archive";
import { loans, reviewLoans } from "./loans";
import { expect, type Json, made, projectFile, projectJson, test, Workbench } from "./workbench";

async function linkOf(workbench: Workbench): Promise<string> {
  await workbench.button("Share plan").click();
  const link = workbench.page.getByLabel("Link", { exact: true });
  await expect(link).toHaveValue(/#/);
  return link.inputValue();
}

async function inFreshProfile(browser: Browser, { site }: Workbench, link: string): Promise<Workbench> {
  const recipient = new Workbench(await (await browser.newContext()).newPage(), site);
  await recipient.page.goto(link);
  return recipient;
}

test("a link asks for its file, checks it, and gives the sender's results", async ({ workbench, page, browser }) => {
  await reviewLoans(workbench);
  await workbench.main.getByLabel("Overall opinion").fill("Confidential");
  const [results, link] = [await workbench.results(), await linkOf(workbench)];
  await expect(page.getByRole("dialog")).toContainText("bad_flag");

  const recipient = await inFreshProfile(browser, workbench, link);
  await expect(recipient.main).toContainText("This plan needs extract_q4.csv");
  await expect(recipient.main.getByLabel("Overall opinion")).toHaveValue("");
  await recipient.addFiles(loans("extract_q4.csv", undefined, 1199));
  await expect(recipient.main).toContainText("differs from the sender's file");
  await recipient.addFiles(loans());
  await expect(recipient.main).toContainText("the fingerprints match");
  await recipient.button("Run all").click();
  expect(await recipient.results()).toEqual(results);
  expect(workbench.site.requests.filter(({ path, found }) => !found || /[#?]/.test(path))).toEqual([]);

  await page.getByLabel("Include my notes and assessment").check();
  await expect(page.getByRole("dialog")).toContainText("The assessment");
  const trusted = await inFreshProfile(browser, workbench, await page.getByLabel("Link", { exact: true }).inputValue());
  await expect(trusted.main.getByLabel("Overall opinion")).toHaveValue("Confidential");
  await Promise.all([recipient, trusted].map(({ page }) => page.context().close()));
});

test("a changed calculator or example opens straight to its results", async ({ workbench, browser }) => {
  for (const method of ["var.exception_limits", "pd.jeffreys"]) {
    await workbench.open(`#method=${method}`);
    await workbench.type("Significance level", "1%");
    await workbench.field("Note").fill("");
    const results = await workbench.results();
    const recipient = await inFreshProfile(browser, workbench, await linkOf(workbench));
    expect(await recipient.results()).toEqual(results);
    await recipient.page.context().close();
  }
});

test("a link never replaces a study unasked, and a bad one says why", async ({ workbench, page }) => {
  await reviewLoans(workbench);
  const [plan, link] = [await workbench.plan(), await linkOf(workbench)];
  await workbench.button("Close").click();
  const follow = (address: string) => page.evaluate((address) => location.assign(address), address);
  for (const [address, words] of [
    [link.slice(0, -9), "cut off"],
    ["#plan=2.abc", "newer version"],
    [`#plan=1.${"A".repeat(200_000)}`, "too large"],
    ["#demo=../../elsewhere", "does not have"],
  ]) {
    await follow(address);
    await expect(page.getByRole("alert").last()).toContainText(words);
  }
  await follow("#demo=german_credit");
  await workbench.button("Keep my study").click();
  expect(await workbench.plan()).toEqual(plan);
  await expect(page).toHaveURL(/#study=/);
  await follow("#demo=german_credit");
  await workbench.button("Open the link").click();
  await expect(workbench.outline).toContainText("german_credit.csv");
});

test("Back and Forward walk through demos, studies and their analyses", async ({ workbench, page }) => {
  const { id, title } = projectJson("www/demos/index.json").find((demo: Json) => demo.id === "german_credit");
  const heading = workbench.main.getByRole("heading", { level: 1 });
  await page.getByText(title, { exact: true }).click();
  await expect(page).toHaveURL(new RegExp(`#demo=${id}$`));
  await workbench.show("Jeffreys test");
  await workbench.field("Note").fill("Kept");
  await expect(workbench.button("Saved on this computer")).toBeVisible();
  await page.goBack();
  await expect(heading).toHaveText("Summary");
  await page.goBack();
  await expect(heading).toContainText("Is the risk model sound");
  await page.goForward();
  await expect(heading).toHaveText("Summary");
  await page.goForward();
  await expect(workbench.field("Note")).toHaveValue("Kept");
});

test("a link of format 1 still opens", async ({ workbench }) => {
  await workbench.open(projectFile("tests/formats/link-1.txt").buffer.toString().trim());
  await expect(workbench.main).toContainText("This plan needs grades.csv");
  await workbench.addFiles(
    made("grades.csv", entriesOf(projectFile("tests/formats/study-1.plumbline").buffer)["grades.csv"]),
  );
  await expect(workbench.main).toContainText("the fingerprints match");
});

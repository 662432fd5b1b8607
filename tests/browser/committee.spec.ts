// The committee's report and the ECB workbook, set up on the page.
import { entriesOf } from "./archive";
import { levelPlan, runPlan } from "./loans";
import { expect, type MadeFile, made, test, type Workbench } from "./workbench";

const report = async (workbench: Workbench) => (await workbench.download("Download report")).toString();

async function chooseTemplate(workbench: Workbench, file: MadeFile): Promise<void> {
  const chooser = workbench.page.waitForEvent("filechooser");
  await workbench.button("Choose a Word file").click();
  await (await chooser).setFiles(file);
}

test("the cover and the places are set on the summary, and leave the results current", async ({ workbench }) => {
  const plan = levelPlan();
  plan.analyses[0].split_by = "Region";
  await runPlan(workbench, plan);
  await workbench.show("Summary");
  const settings = workbench.main.getByRole("region", { name: "The committee's report" });
  await settings.getByLabel("Approver").fill("Model risk committee");
  await settings.getByText("What goes where").click();
  const body = async () => (await report(workbench)).split('id="section_A"')[0];
  expect(await body()).toMatch(/Model risk committee.*Default rate against PD/s);

  await settings.getByLabel("Chart: Default rate against PD").selectOption("Annex");
  expect(await body()).not.toContain("<figure");
  await settings.getByLabel("Jeffreys test", { exact: true }).selectOption("Neither");
  expect(await body()).toMatch(/The study fails, because of Jeffreys test\..*Not shown in this report/s);
  expect((await workbench.plan()).report).toEqual({
    cover: { approver: "Model risk committee" },
    places: { level: { place: "neither", charts: { "Default rate against PD": "annex" } } },
  });
});

test("a Word file gives its footer, and a damaged one changes nothing", async ({ workbench, page }) => {
  await runPlan(workbench);
  await workbench.show("Summary");
  await chooseTemplate(workbench, made("bank.docx", await workbench.download("Word")));
  await expect(workbench.main).toContainText("bank.docx");
  await chooseTemplate(workbench, made("torn.docx", "PK, and no more"));
  await expect(page.getByText("torn.docx cannot be used for the report's styles, because it is damaged")).toBeVisible();

  await workbench.type("Title", "Another title");
  const parts = entriesOf(await workbench.download("Word"));
  expect(parts["word/document.xml"]).toContain("Another title");
  expect(parts["word/template0.xml"]).toContain("Level");
});

test("the ECB workbook takes a test by its method, and a profile once it is chosen", async ({ workbench }) => {
  const plan = levelPlan();
  plan.analyses.push({ id: "book", method: "data.profile", inputs: { main: { data: "loans", columns: {} } } });
  await runPlan(workbench, plan);
  await workbench.show("Summary");
  const cells = async () => Object.values(entriesOf(await workbench.download("ECB"))).join();
  const found = await cells();
  expect(found).toContain("Jeffreys test (level)");
  const numbers = [...found.matchAll(/<v>([^<]+)<\/v>/g)].map(([, digits]) => Number(digits));
  expect(numbers).toContain((await workbench.results()).results[0].values.p_value);
  expect(found).not.toContain("Data profile (book)");

  await workbench.main.getByLabel("Framework").selectOption("ECB, for PD models");
  await workbench.main.getByText("Sources of the ECB workbook").click();
  await workbench.main.getByLabel("Portfolio at the start", { exact: true }).selectOption("book");
  const columns = workbench.main.getByRole("group", { name: "Columns of Portfolio at the start" });
  await columns.getByLabel("Grade or pool").selectOption("Rating");
  expect(await cells()).toContain("columns.distinct of Rating");
  expect(await report(workbench)).toContain("Sections of the framework that are not covered");
});

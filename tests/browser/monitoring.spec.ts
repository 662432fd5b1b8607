// The bank's policy, earlier studies and findings, from one year's review to the next.
import { entriesOf } from "./archive";
import { expect, expectClose, type Json, type MadeFile, made, projectFile, replay, test } from "./workbench";

const resultOf = (results: Json, id: string): Json => results.results.find((result: Json) => result.id === id);

/** Retail ranks well. SME ranks as well as `smeDefaults` has it. */
function segments(name: string, smeDefaults: number[]): MadeFile {
  const retail = ["Retail,1,4000,8,0.002", "Retail,2,2000,40,0.02", "Retail,3,1000,100,0.1"];
  const sme = smeDefaults.map((defaults, grade) => `SME,${grade + 1},2000,${defaults},${[0.01, 0.03, 0.09][grade]}`);
  return made(name, ["segment,grade,obligors,defaults,pd", ...retail, ...sme, ""].join("\n"));
}

/** The demo's loans a year on, when one sound loan in fifty has defaulted too. */
function nextYearsLoans(): MadeFile {
  const [header = "", ...rows] = projectFile("www/data/retail_loans.csv").buffer.toString().trim().split("\n");
  const defaulted = header.split(",").indexOf("defaulted");
  const worse = (row: string, number: number) =>
    row
      .split(",")
      .map((cell, column) => (column === defaulted && number % 50 === 0 ? "1" : cell))
      .join(",");
  return made("loans_2026.csv", [header, ...rows.map(worse), ""].join("\n"));
}

test("a demo goes through two years", async ({ workbench, page }) => {
  await workbench.open("#demo=pd_review");
  const policy = JSON.parse(projectFile("www/example_policy.json").buffer.toString());
  policy.policy.limits.push({ method: "pd.compare_auc", figure: "auc", of: "change", fail_below: -0.05 });
  await expect(workbench.button("Download results")).toBeEnabled();
  await workbench.drop(made("standard.json", policy));
  await expect(workbench.settings).toContainText("Example: customary traffic lights");
  const first = await workbench.results();
  expect(resultOf(first, "ranking").verdict).toBe("inconclusive");

  await workbench.show("Level of the PDs");
  await expect(page.getByRole("region", { name: "Limits" })).toContainText("at its worst in Grade 5");
  await workbench.button("Raise a finding").click();
  await workbench.button("Finding 1: Open").click();
  await workbench.main.getByLabel("Owner").fill("Retail modelling");
  await workbench.main.getByLabel("Due").fill("2099-06-30");
  await workbench.button("Start the next review").click();
  await page.getByLabel("Label for this study").fill("2025");
  await workbench.button("Start it").click();

  await expect(workbench.main).toContainText("This plan needs retail_loans.csv");
  await expect(workbench.main).toContainText("Carried over from 2025");
  await expect(workbench.main.getByLabel("Due")).toHaveValue("2099-06-30");
  const unchanged = ["retail_history.csv", "retail_migration.csv"].map((name) => projectFile(`www/data/${name}`));
  await workbench.addFiles(nextYearsLoans(), ...unchanged);
  await workbench.button("Use it in place of retail_loans.csv").click();
  await workbench.button("Run all").click();
  const second = await workbench.results();
  const [then, now] = [resultOf(first, "ranking"), resultOf(second, "ranking")];
  expect(now).toMatchObject({ verdict: "fail", earlier_verdict: "inconclusive", earlier_values: then.values });

  await workbench.show("Ranking");
  const change = (now.values.auc - then.values.auc).toFixed(3).replace("-", "−");
  await expect(page.getByRole("region", { name: "Then and now" })).toContainText(change);
  await expect(workbench.main).toContainText("AUC over time");
  expect(entriesOf(await workbench.download("Word"))["word/document.xml"]).toContain("Grade 5");
  const workbook = Object.values(entriesOf(await workbench.download("ECB"))).join();
  const numbers = [...workbook.matchAll(/<v>([^<]+)<\/v>/g)].map(([, number]) => Number(number));
  expect(numbers).toContain(resultOf(second, "level").values.p_value);

  // The study needs neither the policy's file nor last year's, on the command line or after a reload.
  const plan = JSON.parse(entriesOf(await workbench.download("Save study"))["plan.json"] ?? "");
  expectClose(second.results, replay(plan, nextYearsLoans(), ...unchanged).results, 1e-9);
  expect((await workbench.plan()).earlier).toEqual([
    { label: "2025", file: "retail-pd-model-yearly-review.plumbline" },
  ]);
  await workbench.saved();
  await page.reload();
  expect((await workbench.results()).results).toEqual(second.results);
});

test("a review by segment follows its policy and its history at once", async ({ workbench, page }) => {
  await workbench.addFiles(segments("grades.csv", [20, 60, 180]));
  await workbench.button("Run the review").click();
  const lastYear = await workbench.download("Download results");
  await workbench.addFiles(segments("grades.csv", [50, 80, 130]));
  await workbench.button("Run all").click();
  const grid = page.getByRole("region", { name: "Tests by segment" });
  const sme = grid.getByRole("row", { name: "AUC" }).getByRole("cell").last();
  await expect(workbench.button("Download results")).toBeEnabled();
  await expect(sme).toContainText("0.607");

  await workbench.button("Write a policy").click();
  await workbench.button("+ Add a limit").click();
  const limit = page.getByRole("group", { name: "Limit 1" });
  await limit.getByLabel("Method").selectOption("pd.discrimination");
  await limit.getByLabel("Figure").selectOption({ label: "AUC" });
  await expect(workbench.button("Use this policy")).toBeDisabled();
  await limit.getByLabel("Fail below").fill("0,65");
  await limit.getByLabel("Fail below").press("Enter");
  const saved = JSON.parse((await workbench.download("Save as a file")).toString());
  expect(saved.policy.limits).toEqual([{ method: "pd.discrimination", figure: "auc", fail_below: 0.65 }]);
  const before = await sme.innerText();
  await workbench.button("Use this policy").click();
  await expect(sme).toContainText("Fail");
  await workbench.button("Undo the last change").click();
  await expect(sme).toHaveText(before, { useInnerText: true });
  await workbench.button("Redo the change").click();

  await workbench.addFiles(made("results_2024.json", lastYear));
  await workbench.button("Compare with it").click();
  await expect(sme).toContainText("was pass");
  await expect(workbench.main).toContainText("2024 was judged without a policy");
  await grid.getByRole("row", { name: "AUC" }).getByRole("button").click();
  await expect(page.getByRole("group", { name: "The overall verdict" })).toContainText("segment = SME fails");
  await workbench.show("Summary");
  await workbench.button("Remove 2024").click();
  await expect(sme).not.toContainText("was pass");
});

test("a policy or an earlier study that is damaged, newer or unrelated changes nothing", async ({
  workbench,
  page,
}) => {
  const stored = projectFile("tests/formats/study-1.plumbline");
  await workbench.addFiles(stored);
  const [plan, results] = [await workbench.plan(), await workbench.results()];
  const limits = [{ method: "pd.jeffreys", figure: "pvalue", fail_below: 0.01 }];
  const refused: [string | object, string][] = [
    ['{"format": 1, "policy": {"name": "St', "damaged"],
    [{ format: 2, policy: {} }, "newer version"],
    [{ format: 1, policy: { limits } }, 'no figure "pvalue"'],
    [JSON.stringify(results).slice(0, 900), "damaged"],
    [{ ...results, format: 2 }, "newer version"],
    [{ format: 1, results: [{ id: "other", method: "var.backtest", status: "ok" }] }, "none of its analyses"],
  ];
  for (const [number, [content, cause]] of refused.entries()) {
    await workbench.addFiles(made(`file${number}.json`, content));
    await expect(page.getByRole("alert")).toContainText(new RegExp(`file${number}.json.*${cause}`));
  }
  expect([await workbench.plan(), await workbench.results()]).toEqual([plan, results]);

  await workbench.addFiles(stored);
  await workbench.button("Compare with it").click();
  const [compared] = (await workbench.results()).results;
  expect(compared.earlier_values).toEqual(results.results[0].values);
});

import { expect, made, test, type Workbench } from "./workbench";

async function expectStudyIntact(workbench: Workbench): Promise<void> {
  await workbench.show("Binomial test");
  await expect(workbench.main.getByRole("status")).toContainText("300 defaults where 299 were expected");
  await workbench.button("Run all").click();
  expect((await workbench.results()).results[0].values.obligors).toBe(1000);
}

test.beforeEach(async ({ workbench }) => {
  await workbench.open("#demo=german_credit");
  await expect(workbench.button("Download results")).toBeEnabled();
});

test("a text cell in a PD column is named, shown, and can be treated as missing", async ({ workbench, page }) => {
  const rows = Array.from(
    { length: 500 },
    (_, row) => `${row % 9 === 0 ? 1 : 0},${row === 321 ? "tbc" : `0.${(row % 8) + 1}`}`,
  );
  await workbench.addFiles(made("stray.csv", `default,pd\n${rows.join("\n")}`));
  await expect(workbench.main).toContainText("500 rows");
  await workbench.addAnalysis("Ranking power");
  await expect(page.getByRole("alert")).toContainText(
    'Column pd has "tbc" in row 322 (line 323 of the file), which is not a number',
  );
  await expect(workbench.field("Score or PD")).toHaveAttribute("aria-invalid", "true");

  await workbench.button("Show row 322").click();
  await expect(page.getByRole("cell", { name: "tbc" })).toBeInViewport();
  await workbench.button('Treat "tbc" as missing').click();
  expect((await workbench.results()).results[4].values.n).toBe(499);
  await expectStudyIntact(workbench);
});

test("a file with one class only says so", async ({ workbench, page }) => {
  await workbench.addFiles(made("all_good.csv", "default,pd\n0,0.1\n0,0.2\n0,0.3\n"));
  await expect(workbench.main).toContainText("3 rows");
  await workbench.addAnalysis("Ranking power");
  await expect(page.getByRole("alert")).toContainText("Column default has no defaults");
  await expectStudyIntact(workbench);
});

for (const [file, message] of [
  [made("nothing.csv", ""), "nothing.csv is empty"],
  [made("report.pdf", "%PDF-1.7\n1 0 obj\n<<>>\nendobj\n"), "report.pdf is a PDF, not a table"],
  [made("german_credit.csv", ""), "german_credit.csv is empty"],
  [made("broken.json", '{"format": 1, "analyses": ['), "broken.json: This is not a Plumbline plan"],
  [made("newer.json", { format: 99 }), "This plan has format 99"],
] as const) {
  test(`"${message}", and the study is still there`, async ({ workbench, page }) => {
    const before = await workbench.plan();
    await workbench.addFiles(file);
    await expect(page.getByRole("alert")).toContainText(message);
    expect(await workbench.plan()).toEqual(before);
    await expectStudyIntact(workbench);
  });
}

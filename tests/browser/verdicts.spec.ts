// The verdict inconclusive and the study's own verdict, wherever they are shown.
import { entriesOf } from "./archive";
import { expect, type Json, made, projectFile, replay, test } from "./workbench";

const book = made(
  "book.csv",
  "region,obligors,defaults,pd\nEast,5000,120,0.02\nNorth,5000,95,0.02\nSouth,5000,90,0.02\nWest,40,1,0.02\nWest,10,0,\n",
);

function planOf(...analyses: Json[]): Json {
  const columns = { default: "defaults", pd: "pd", count: "obligors" };
  return {
    format: 1,
    data: { book: { file: book.name } },
    analyses: analyses.map((analysis) => ({ inputs: { main: { data: "book", columns } }, ...analysis })),
  };
}

test("inconclusive has its word everywhere, and the study's verdict follows it", async ({ workbench }) => {
  const { main, outline, page } = workbench;
  const plan = planOf({ id: "level", method: "pd.backtest" }, { id: "ecb", method: "pd.jeffreys", split_by: "region" });
  await workbench.addFiles(made("plan.json", plan), book);
  await workbench.button("Run all").click();
  const results = await workbench.results();
  expect(results.verdict).toBe("inconclusive");
  const verdictsOfGroups = (study: Json) =>
    study.results[1].splits.map((split: Json) => [split.verdict, split.finding]);
  expect(verdictsOfGroups(results)).toEqual(verdictsOfGroups(replay(plan, book)));

  await workbench.show("Summary");
  const verdict = page.getByRole("group", { name: "The study's verdict" });
  await expect(verdict).toContainText("a question stays open in “Backtest over time”");
  await expect(outline).toContainText("Backtest over time: Inconclusive");
  await expect(main).toContainText("Add earlier years, or set the asset correlation to 0");
  await expect(main).toContainText("Inconclusive: West. Pass: East, North and South.");
  await expect(main.getByRole("listitem").first()).toContainText("no value in pd and was left out");
  const report = (await workbench.download("Download report")).toString();
  expect(report).toContain('class="badge inconclusive"');
  expect(report).toContain("The study is inconclusive");

  await workbench.show("Backtest over time");
  await workbench.field("Verdict").selectOption("informs");
  await workbench.button("Run all").click();
  await expect(outline).toContainText("Backtest over time: Info");
  await workbench.show("Summary");
  await expect(verdict).toContainText("The study passes");
  expect((await workbench.plan()).analyses[0].informs).toBe(true);
});

test("a stored study keeps its verdicts, and a rerun says where it judges differently", async ({ workbench }) => {
  const { main } = workbench;
  const study = projectFile("tests/formats/study-1-thin.plumbline");
  const stored = JSON.parse(entriesOf(study.buffer)["results.json"]).results;
  const verdicts = (results: Json[]) => results.map((result) => result.verdict);
  await workbench.addFiles(study);
  expect(verdicts((await workbench.results()).results)).toEqual(verdicts(stored));
  await workbench.show("Summary");
  await expect(main).toContainText("stored by another version of Plumbline");

  await workbench.button("Run all").click();
  await expect(main).toContainText("This rerun judges differently");
  const rerun: Json[] = (await workbench.results()).results;
  const changed = (result: Json, place: number) =>
    result.verdict === stored[place].verdict ? undefined : { version: "0.1.0", verdict: stored[place].verdict };
  expect(rerun.map((result) => result.superseded)).toEqual(rerun.map(changed));
  expect((await workbench.download("Download report")).toString()).toContain("This rerun judges differently");
});

test("the level follows the VaR column in a form, unless it is a person's own", async ({ workbench }) => {
  const days = Array.from(
    { length: 30 },
    (_, day) => `${(day % 7) - 3},${4 + day / 100},${5 + day / 100},${6 + day / 100}`,
  );
  const main = { data: "desk", columns: { pnl: "PnL", var: "VaR95" } };
  const analyses = [
    { id: "backtest", method: "var.backtest", title: "Our desk", inputs: { main }, options: { level: 0.95 } },
  ];
  await workbench.addFiles(
    made("plan.json", { format: 1, data: { desk: { file: "desk.csv" } }, analyses }),
    made("desk.csv", ["PnL,VaR95,VaR975,VaR99", ...days].join("\n")),
  );
  await workbench.show("Our desk");
  const level = async () => (await workbench.plan()).analyses[0].options.level;
  await workbench.field("VaR").selectOption("VaR975");
  expect(await level()).toBe(0.975);
  await workbench.type("VaR level", "98%");
  await workbench.field("VaR").selectOption("VaR99");
  expect(await level()).toBe(0.98);
});

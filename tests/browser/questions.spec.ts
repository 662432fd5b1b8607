// Each question about a file is answered by its button, and the answer goes into the plan.
import { expect, type Json, type MadeFile, made, projectFile, test, type Workbench } from "./workbench";

interface Question {
  doubt: string;
  file: MadeFile;
  method: string;
  columns: Json;
  options?: Json;
  asks: string;
  button: string;
  /** What the plan then has. */
  read?: Json;
  chosen?: Json;
  values: Json;
}

const misread = (name: string): MadeFile => projectFile(`tests/misread/data/${name}`);
const jeffreys = {
  method: "pd.jeffreys",
  columns: { grade: "grade", count: "obligors", default: "defaults", pd: "pd" },
};
const grades = (rows: string): MadeFile => made("grades.csv", `grade,obligors,defaults,pd\n${rows}`);
const lines = (count: number, line: (row: number) => string): string =>
  Array.from({ length: count }, (_, row) => `${line(row)}\n`).join("");

const questions: Question[] = [
  {
    doubt: "dates written as digits",
    file: misread("time_digits.csv"),
    method: "var.backtest",
    columns: { time: "date", pnl: "pnl", var: "var" },
    options: { window: 250 },
    asks: "order in time is not certain",
    button: "Read 18122023 as 2023-12-18",
    read: { columns: { date: { format: "%d%m%Y" } } },
    values: { exceptions: 12 },
  },
  {
    doubt: "periods in words",
    file: made("periods.csv", "period,grade,n\nspring,A,80\nspring,B,20\nautumn,A,50\nautumn,B,50\n"),
    method: "pd.stability",
    columns: { period: "period", grade: "grade", count: "n" },
    asks: '"spring", "autumn"',
    button: "Keep the file's order: spring to autumn",
    read: { columns: { period: { order: "file" } } },
    values: { psi: expect.closeTo(0.3 * Math.log(4), 10) },
  },
  {
    doubt: "the newest row first",
    file: misread("time_newest_first_without_a_role.csv"),
    method: "var.backtest",
    columns: { pnl: "pnl", var: "var" },
    options: { window: 250 },
    asks: "run backwards",
    button: "Order the rows by date",
    chosen: { time: "date" },
    values: { exceptions: 12 },
  },
  {
    doubt: "a row that may be a total",
    file: made("grades.csv", "grade,n\nA,500\nB,300\nRazem,800\n"),
    method: "pd.concentration",
    columns: { grade: "grade", count: "n" },
    asks: "sum of other rows",
    button: 'Leave out "Razem"',
    read: { totals: { Razem: true } },
    values: { obligors: 800 },
  },
  {
    doubt: "a code for no value",
    file: misread("code_in_predictor.csv"),
    method: "ols.fit",
    columns: { response: "rate", predictors: ["score"] },
    asks: "far from its other values",
    button: "Treat 9999 as missing",
    read: { columns: { score: { missing: ["9999"] } } },
    values: { n: 196 },
  },
  {
    doubt: "a unit in the header",
    file: misread("unit_per_cent.csv"),
    method: "pd.jeffreys",
    columns: { ...jeffreys.columns, pd: "PD (%)" },
    asks: "a header that says per cent",
    button: "Read PD (%) as per cent",
    read: { columns: { "PD (%)": { scale: 0.01 } } },
    values: { pd: expect.closeTo(0.0021, 12) },
  },
  {
    doubt: "two currencies",
    file: misread("unit_two_currencies.csv"),
    method: "pd.concentration",
    columns: { grade: "grade", ead: "ead" },
    asks: "160000 JPY",
    button: "Use only the rows in EUR",
    read: { columns: { ead: { currency: "EUR" } } },
    values: { obligors: 2 },
  },
  {
    doubt: "an identifier as the grade",
    file: made(
      "loans.csv",
      `id,class,bad,pd\n${lines(300, (row) => `L${row},${"AB"[row % 2]},${+(row % 10 === 0)},0.1`)}`,
    ),
    method: "pd.jeffreys",
    columns: { grade: "id", default: "bad", pd: "pd" },
    asks: "300 different labels",
    button: "Use class",
    chosen: { grade: "class" },
    values: { obligors: 300 },
  },
  {
    doubt: "a flag that is 1 or blank",
    file: made("loans.csv", "pd,bad\n0.1,1\n0.1,\n0.2,\n0.1,\n"),
    method: "pd.jeffreys",
    columns: { default: "bad", pd: "pd" },
    asks: "Say what a blank means",
    button: "Blank means no",
    read: { columns: { bad: { blank: "zero" } } },
    values: { obligors: 4, defaults: 1 },
  },
  {
    doubt: "a table of grades without its count",
    file: grades("A,900,0,0.001\nB,100,1,0.01\n"),
    method: "pd.jeffreys",
    columns: { grade: "grade", default: "defaults", pd: "pd" },
    asks: "just one row",
    button: "Count by obligors",
    chosen: { count: "obligors" },
    values: { obligors: 1000 },
  },
  {
    doubt: "an accounting dash",
    file: misread("excel_dash_for_zero.csv"),
    ...jeffreys,
    asks: "a dash for zero",
    button: "A dash means zero",
    read: { columns: { defaults: { dash: "zero" } } },
    values: { obligors: 2300, defaults: 9 },
  },
  {
    doubt: "a formula that was never calculated",
    file: misread("excel_formula_never_calculated.xlsx"),
    ...jeffreys,
    asks: "a formula whose result",
    button: "Treat such formulas as missing",
    read: { columns: { defaults: { missing: ["=uncalculated"] } } },
    values: { obligors: 1800 },
  },
  {
    doubt: "a header repeated after a blank line",
    file: grades("A,1000,4,0.003\nB,800,11,0.01\n\ngrade,obligors,defaults,pd\nC,500,23,0.04\n"),
    ...jeffreys,
    asks: "repeats its header on line 5",
    button: "Read all as one table",
    read: { join_tables: true },
    values: { obligors: 2300 },
  },
  {
    doubt: "a code page that shows late in a large file",
    file: made(
      "large.csv",
      Buffer.from(
        `grade,note\n${lines(4600, (row) => `${{ 600: "Zürich", 601: "Zärich" }[row] ?? "Basel"},${"x".repeat(1000)}`)}`,
        "latin1",
      ),
    ),
    method: "pd.concentration",
    columns: { grade: "grade" },
    asks: "not UTF-8",
    button: "Read the file as Western (1252)",
    read: { encoding: "windows-1252" },
    values: { grades: 3 },
  },
  {
    doubt: "the order of grades in words",
    file: grades("Low,500,2,0.01\nMedium,400,12,0.03\nHigh,100,20,0.2\n"),
    method: "pd.discrimination",
    columns: { grade: "grade", count: "obligors", default: "defaults" },
    asks: "whose order cannot be told from their names",
    button: "Best first: Low, Medium, High",
    values: { auc: (2 * 249 + 12 * 692 + 20 * 926) / (34 * 966) },
  },
  {
    doubt: "a maturity in months",
    file: made("book.csv", "ead,pd,lgd,maturity\n100,0.01,0.45,36\n200,0.02,0.45,60\n300,0.02,0.4,24\n"),
    method: "ecap.irb",
    columns: { ead: "ead", pd: "pd", lgd: "lgd", maturity: "maturity" },
    asks: "may be in months or days",
    button: "It is in months",
    read: { columns: { maturity: { scale: 1 / 12 } } },
    values: { n: 3 },
  },
];

async function ask(workbench: Workbench, { file, method, columns, options, asks }: Question): Promise<void> {
  const analysis = { id: "asked", title: "Asked", method, inputs: { main: { data: "data", columns } }, options };
  await workbench.addFiles(
    file,
    made("plan.json", { format: 1, data: { data: { file: file.name } }, analyses: [analysis] }),
  );
  await workbench.button("Run all").click();
  await workbench.show("Asked");
  await expect(workbench.main.getByRole("alert")).toContainText(asks);
}

for (const question of questions) {
  test(`${question.doubt} is asked about, and answered with a button`, async ({ workbench }) => {
    await ask(workbench, question);
    await workbench.button(question.button).click();
    await expect(workbench.main.getByRole("definition").first()).toBeVisible();

    const [{ results }, plan] = [await workbench.results(), await workbench.plan()];
    expect(results[0].values).toMatchObject(question.values);
    expect(plan.data.data.read).toEqual(question.read);
    expect(plan.analyses[0].inputs.main.columns).toEqual({ ...question.columns, ...question.chosen });
  });
}

test("an answer is shown with its file, and can be taken back", async ({ workbench }) => {
  const question = questions.find(({ doubt }) => doubt === "an accounting dash") as Question;
  await ask(workbench, question);
  await workbench.button(question.button).click();
  await workbench.show(question.file.name);
  await workbench.button("Ask again: defaults: a dash means zero or no.").click();
  expect((await workbench.plan()).data.data.read).toBeUndefined();
});

test("a second table is offered beside the first", async ({ workbench }) => {
  await workbench.addFiles(misread("layout_two_tables.csv"));
  await expect(workbench.main).toContainText("3 rows and 4 columns");
  await workbench.button("Read the table on line 7").click();
  await expect(workbench.main).toContainText("2 rows and 4 columns");
});

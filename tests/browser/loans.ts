// Synthetic loan files under column names that Plumbline's own data does not use.
import { makeAnalysesQuick } from "./held";
import { expect, type Json, type MadeFile, made, type Workbench } from "./workbench";

export const usualHeader = "AccountNo,Region,Year,Rating,PD_12M,bad_flag";

export function loans(name = "extract_q4.csv", header = usualHeader, count = 1200): MadeFile {
  const rows = Array.from({ length: count }, (_, row) => {
    const [grade, region] = [(row % 5) + 1, ["North", "South", "West"][row % 3]];
    // The PDs are right, except in the South, where they are half what they should be.
    const isBad = ((row * row * 37 + row * 11) % 1009) / 1009 < grade * (region === "South" ? 0.08 : 0.04);
    return [row, region, 2023 + (row % 4 > 1 ? 1 : 0), `R${grade}`, (grade * 0.04).toFixed(2), Number(isBad)].join();
  });
  return made(name, [header, ...rows].join("\n"));
}

/** A plan of one Jeffreys test on such a file. */
export function levelPlan(file = "extract_q4.csv"): Json {
  const main = { data: "loans", columns: { default: "bad_flag", pd: "PD_12M" } };
  const analyses = [{ id: "level", method: "pd.jeffreys", inputs: { main } }];
  return { format: 1, title: "Level", data: { loans: { file } }, analyses };
}

/** Opens a plan with its files and runs it. */
export async function runPlan(workbench: Workbench, plan: Json = levelPlan(), files = [loans()]): Promise<void> {
  await makeAnalysesQuick(workbench);
  await workbench.addFiles(made("plan.json", plan), ...files);
  await workbench.button("Run all").click();
  await expect(workbench.button("Download results")).toBeEnabled();
}

export async function reviewLoans(workbench: Workbench, file = loans()): Promise<void> {
  await makeAnalysesQuick(workbench);
  await workbench.addFiles(file);
  await workbench.button("Run the review").click();
  await expect(workbench.button("Download results")).toBeEnabled();
}

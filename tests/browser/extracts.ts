// The synthetic warehouse's extracts, and the way from them to a sample.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Locator } from "@playwright/test";
import { makeAnalysesQuick } from "./held";
import { projectRoot } from "./site";
import { expect, type MadeFile, made, test, type Workbench } from "./workbench";

const RATINGS = /^(ratings_\d{4}q\d|default_register|master_scale)\.csv$/;
const shipped = join(projectRoot, "www/data");

function filesIn(folder: string, pattern: RegExp): MadeFile[] {
  const names = readdirSync(folder).filter((name) => pattern.test(name));
  return names.map((name) => made(name, readFileSync(join(folder, name))));
}

/** Eight snapshots, a default register and a master scale. */
export const ratingFiles = (): MadeFile[] => filesIn(shipped, RATINGS);
export const workoutFiles = (): MadeFile[] => filesIn(shipped, /^workout_(defaults|flows)\.csv$/);

export function nextYearsRatingFiles(): MadeFile[] {
  const folder = test.info().outputPath("next_year");
  execFileSync("python3", [join(projectRoot, "scripts/make_extracts.py"), "--next-year", folder]);
  return filesIn(folder, RATINGS);
}

/** By its number, from 1. */
export function step({ main }: Workbench, number: number): Locator {
  return main
    .getByRole("region", { name: "Steps" })
    .locator("ol > li > button")
    .nth(number - 1);
}

/** Drops the files, accepts the sample, and settles the two things that its steps ask. */
export async function buildPdSample(workbench: Workbench): Promise<void> {
  await makeAnalysesQuick(workbench);
  await workbench.addFiles(...ratingFiles());
  await expect(workbench.main).toContainText("8 snapshots, a default register and a master scale");
  await expect(workbench.main.getByLabel("Guesses")).toContainText("2025-12-31");
  await workbench.button("Build the PD sample").click();
  await workbench.button("Leave out repeated rows").click();
  await expect(workbench.main.getByRole("alert")).toContainText("NR");
  await workbench.button("Leave out rows without a match").click();
}

// The command line's review, to set beside the page's.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { projectRoot } from "./site";
import { type Json, type MadeFile, test } from "./workbench";

export function printedReview(file: MadeFile): Json {
  const folder = test.info().outputPath("review");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, file.name), file.buffer);
  const built = join(resolve(projectRoot, process.env.CARGO_TARGET_DIR ?? "target"), "release/plumbline");
  return JSON.parse(execFileSync(process.env.PLUMBLINE ?? built, ["review", file.name], { cwd: folder }).toString());
}

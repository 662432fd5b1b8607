// node webr.js FOLDER FILE: fits the logit with webR in Node, and prints what loans.R does.
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";

const [folder = "", file = ""] = process.argv.slice(2);
const { WebR } = createRequire(`${folder}/`)("webr");
const r = new WebR();
await r.init();
await r.FS.writeFile("/loans.csv", await readFile(file));
console.log(
  await r.evalRString(`
    loans <- read.csv("/loans.csv", colClasses = c("NULL", "integer", "NULL", "NULL", rep("numeric", 16)))
    unlink("/loans.csv")
    seconds <- system.time(estimates <- coef(glm(reformulate(paste0("x", 1:16), "default"), binomial, loans)))
    figures <- c(seconds = seconds[["elapsed"]], intercept = estimates[[1]], estimates[-1])
    paste(sprintf("%s %.17g", names(figures), figures), collapse = "\n")
  `),
);
r.close();

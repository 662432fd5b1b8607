// node webr.js FOLDER FILE: fits the logit with webR in Node, and prints what loans.R does.
import { createRequire } from "node:module";
import { basename, dirname } from "node:path";

const [folder = "", file = ""] = process.argv.slice(2);
const { WebR } = createRequire(`${folder}/`)("webr");
const r = new WebR();
await r.init();
await r.FS.mkdir("/data");
await r.FS.mount("NODEFS", { root: dirname(file) }, "/data");
console.log(
  await r.evalRString(`
    loans <- read.csv("/data/${basename(file)}", colClasses = c("NULL", "integer", "NULL", "NULL", rep("numeric", 16)))
    seconds <- system.time(estimates <- coef(glm(reformulate(paste0("x", 1:16), "default"), binomial, loans)))
    figures <- c(seconds = seconds[["elapsed"]], intercept = estimates[[1]], estimates[-1])
    paste(sprintf("%s %.17g", names(figures), figures), collapse = "\n")
  `),
);
r.close();

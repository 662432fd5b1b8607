# Rscript loans.R JOB FILE: prints the seconds that the job took and then its answer, a name and a number on each line.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(pROC))
loans <- data.table::fread(arguments[2], data.table = FALSE, showProgress = FALSE)

jobs <- list(
  auc = function() {
    interval <- ci.auc(roc(loans$default, loans$pd, levels = 0:1, direction = "<"), method = "delong")
    c(auc_lower = interval[1], auc = interval[2], auc_upper = interval[3])
  },
  logit = function() {
    estimates <- coef(glm(reformulate(paste0("x", 1:16), "default"), binomial, loans))
    c(intercept = estimates[[1]], estimates[-1])
  }
)

seconds <- system.time(answer <- jobs[[arguments[1]]]())[["elapsed"]]
figures <- c(seconds = seconds, answer)
cat(sprintf("%s %.17g\n", names(figures), figures), sep = "")

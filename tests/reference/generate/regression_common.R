# Reading tables, building designs and writing cases for the regression family.
# Every reference function takes (inputs, options) and returns what a case expects.

suite <- ".."
ITERATIVE <- list(rel = 1e-6, abs = 1e-10)
CLOSED <- list(rel = 1e-8, abs = 1e-12)

`%||%` <- function(a, b) if (is.null(a)) b else a
tool <- function(package, what) paste("R", package, paste0(packageVersion(package), ","), what)
chi_p <- function(statistic, df) if (df > 0) pchisq(statistic, df, lower.tail = FALSE) else NA
flags <- function(...) names(which(c(...)))
judge <- function(fail = FALSE, warn = FALSE) if (isTRUE(fail)) "fail" else if (isTRUE(warn)) "warn" else "pass"
stack_rows <- function(items, make) do.call(rbind, lapply(items, make))
agree <- function(a, b, tolerance = 1e-7) stopifnot(isTRUE(all.equal(c(a), c(b), tolerance, check.attributes = FALSE)))

write_table <- function(table, name) {
  old <- options(scipen = 20)
  on.exit(options(old))
  write.csv(table, file.path(suite, "data", sprintf("regression_%s.csv", name)), row.names = FALSE, quote = FALSE, na = "")
}

LIST_FIELDS <- c("predictors", "categorical", "columns", "non_negative", "key", "auxiliary", "variance_predictors",
                 "positive_terms", "negative_terms", "keep", "cut_points", "edges", "lambdas", "class_order")
as_lists <- function(fields) {
  for (name in intersect(names(fields), LIST_FIELDS)) fields[[name]] <- I(fields[[name]])
  fields
}
input <- function(name, ...) list(file = sprintf("regression_%s.csv", name), columns = as_lists(list(...)))
read_input <- function(given) read.csv(file.path(suite, "data", given$file), colClasses = "character", na.strings = "")
numbers <- function(table, names) vapply(as.character(names), function(n) as.numeric(table[[n]]), numeric(nrow(table)))

natural_levels <- function(labels) {
  found <- unique(labels[!is.na(labels)])
  values <- suppressWarnings(as.numeric(found))
  if (!anyNA(values)) return(found[order(values)])
  padded <- found
  runs <- gregexpr("[0-9]+", found)
  regmatches(padded, runs) <- lapply(regmatches(found, runs), function(run) sprintf("%020.0f", as.numeric(run)))
  found[order(padded, method = "radix")]
}

design <- function(table, roles, levels) {
  x <- cbind(intercept = rep(1, nrow(table)), numbers(table, roles$predictors))
  owner <- colnames(x)
  for (i in seq_along(levels)) for (level in levels[[i]][-1]) {
    x <- cbind(x, as.numeric(table[[roles$categorical[i]]] == level))
    colnames(x)[ncol(x)] <- paste0(roles$categorical[i], "=", level)
    owner <- c(owner, roles$categorical[i])
  }
  list(x = x, owner = owner)
}

independent_columns <- function(x) with(qr(x, tol = 1e-7), seq_len(ncol(x)) %in% pivot[seq_len(rank)])

# The rows used, the design without its aliased terms, and the trials M and events Y.
model_data <- function(given, options, fitted_on = NULL, incomplete = NULL) {
  roles <- given$columns
  all <- read_input(given)
  rows <- which(complete.cases(all[setdiff(unlist(roles), incomplete)]))
  warnings <- flags(rows_dropped = length(rows) < nrow(all))
  if (!is.null(roles$time)) rows <- rows[order(match(all[rows, roles$time], natural_levels(all[rows, roles$time])))]
  levels <- fitted_on$levels %||% lapply(all[rows, roles$categorical, drop = FALSE], natural_levels)
  for (i in seq_along(levels)) {
    seen <- all[rows, roles$categorical[i]] %in% levels[[i]]
    warnings <- c(warnings, flags(unseen_level = !all(seen)))
    rows <- rows[seen]
  }
  table <- all[rows, , drop = FALSE]
  role <- function(name, default) if (is.null(roles[[name]])) default else as.numeric(table[[roles[[name]]]])
  y <- suppressWarnings(role("response", NULL))
  if (!is.null(options$event_threshold)) y <- as.numeric(y >= options$event_threshold)
  weight <- role("weight", rep(1, length(rows)))
  full <- design(table, roles, levels)
  kept <- fitted_on$kept %||% if (anyNA(full$x)) rep(TRUE, ncol(full$x)) else independent_columns(full$x)
  list(table = table, rows = rows, n = length(rows), roles = roles, levels = levels, full = full, kept = kept,
       x = full$x[, kept, drop = FALSE], owner = full$owner[kept], k = sum(kept), y = y, weight = weight,
       Y = weight * y, M = weight * role("count", 1), warnings = c(warnings, flags(aliased_terms = !all(kept))))
}

# Rows of the coefficient table for every term, with nulls for those that have no estimate.
all_terms <- function(d, estimates, options, separated = character()) {
  terms <- colnames(d$full$x)
  status <- ifelse(!d$kept, "aliased", ifelse(terms %in% separated, "separated", "ok"))
  table <- estimates[match(replace(terms, status != "ok", NA), rownames(estimates)), ]
  expected <- (terms %in% options$positive_terms) - (terms %in% options$negative_terms)
  data.frame(term = terms, status, table, wrong_sign = (expected * table$estimate < 0) %in% TRUE, row.names = NULL)
}

wald_table <- function(estimate, standard_error, options, df = Inf) {
  half <- qt((1 + (options$confidence %||% 0.95)) / 2, df) * standard_error
  statistic <- estimate / standard_error
  data.frame(estimate, standard_error, statistic, p_value = 2 * pt(-abs(statistic), df),
             lower = estimate - half, upper = estimate + half)
}

# The range in which a quantile of `draws` simulations falls, within five standard errors, judged from a long run.
quantile_range <- function(long_run, p, draws) {
  slack <- 5 * sqrt(p * (1 - p) * (1 / draws + 1 / length(long_run)))
  stopifnot(p - slack > 0, p + slack < 1)
  list(min = unname(quantile(long_run, p - slack)) - 1e-9, max = unname(quantile(long_run, p + slack)) + 1e-9)
}
near <- function(value, slack) list(value = unname(value), abs = signif(unname(slack), 3))

table_rows <- function(table) lapply(seq_len(nrow(table)), function(i) lapply(table, function(column) column[[i]]))

# Long tables are cut down to a few rows, picked by position.
expectation <- function(found) {
  expect <- list(values = found$values)
  for (name in names(found$tables)) {
    table <- found$tables[[name]]
    count <- nrow(table)
    if (count <= 12) {
      expect$tables[[name]] <- table_rows(table)
    } else {
      picks <- unique(round(c(1, 2, count * c(0.25, 0.5, 0.75), count)))
      expect$tables[[name]] <- setNames(table_rows(table[picks, , drop = FALSE]), picks - 1)
      expect$row_counts[[name]] <- count
    }
  }
  expect$verdict <- found$verdict
  if (length(found$warnings)) expect$warnings <- I(unique(found$warnings))
  expect
}

case <- function(name, main, options = list(), holdout = NULL, error = NULL) {
  list(name = name, inputs = c(list(main = main), if (!is.null(holdout)) list(holdout = holdout)),
       options = as_lists(options), error = error)
}

# One line for each table row.
as_json <- function(x, indent = "") {
  if (!is.list(x)) return(as.character(jsonlite::toJSON(unname(x), auto_unbox = TRUE, digits = I(15), na = "null")))
  if (!length(x)) return("{}")
  inner <- paste0(indent, " ")
  parts <- vapply(x, as_json, "", inner)
  ends <- if (is.null(names(x))) c("[", "]") else c("{", "}")
  if (!is.null(names(x))) parts <- sprintf('"%s": %s', names(x), parts)
  flat <- all(vapply(x, function(item) !is.list(item) || any(c("abs", "min") %in% names(item)), TRUE))
  if (flat) return(paste0(ends[1], paste(parts, collapse = ", "), ends[2]))
  paste0(ends[1], "\n", paste0(inner, parts, collapse = ",\n"), "\n", indent, ends[2])
}

# Method ids on the command line restrict the run to those methods.
write_cases <- function(method, compute, ...) {
  wanted <- commandArgs(trailingOnly = TRUE)
  if (length(wanted) && !any(startsWith(method, wanted))) return(invisible())
  cases <- lapply(list(...), function(given) {
    set.seed(1)
    head <- function(reference) list(name = given$name, reference = reference, inputs = given$inputs, options = given$options)
    if (!is.null(given$error)) return(c(head("The method's rule for this error"), list(expect = list(error = given$error))))
    found <- compute(given$inputs, given$options)
    c(head(found$reference), list(tolerance = found$tolerance, expect = expectation(found)))
  })
  writeLines(as_json(cases), file.path(suite, "cases", paste0(method, ".json")))
}

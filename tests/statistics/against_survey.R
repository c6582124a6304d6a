# R survey's estimates for the cases that test_against_r.py wrote to a folder. Prints one line for each.
suppressMessages(library(survey))
setwd(commandArgs(TRUE)[1])
cases <- read.csv("cases.csv")

design_of <- function(d, case, weights) {
  svydesign(
    ids = if (case$cluster) ~psu else ~1, strata = if (case$strata) ~stratum, weights = weights,
    fpc = if (case$fpc != "none") ~fpc, data = d, nest = TRUE
  )
}

for (index in seq_len(nrow(cases))) {
  case <- cases[index, ]
  d <- read.csv(sprintf("r%d.csv", index))
  people <- read.csv(sprintf("p%d.csv", index))
  d$answered <- !is.na(d$y)
  d$rate <- ave(d$answered, if (case$strata) d$stratum else rep(1, nrow(d)))
  design <- design_of(d, case, if (case$base) ~base else if (case$fpc == "none") rep(1, nrow(d)))

  reweighted <- case$blanks == "reweight"
  if (reweighted && case$fpc != "none" && !case$cluster) {
    if (case$fpc == "shares") d$fpc <- d$fpc * d$rate
    design <- design_of(d[d$answered, ], case, weights(design)[d$answered])
  }
  sampled <- if (case$fpc != "none") design$fpc$sampsize[, 1] / design$fpc$popsize[, 1]
  linear <- design
  if (case$jackknife) design <- as.svrepdesign(design, if (case$strata) "JKn" else "JK1", mse = TRUE, compress = FALSE)
  if (reweighted) {
    sampled <- sampled[linear$variables$answered]
    design <- subset(design, answered)
    linear <- subset(linear, answered)
  }
  d <- linear$variables

  terms <- as.formula(paste(if (case$exact) "~ a * b + c" else "~ a + b + c", if (case$numeric) "+ x"))
  calibrated <- calibrate(
    design, terms, colSums(model.matrix(terms, people) * people$N),
    calfun = if (case$entropy) "raking" else "linear", epsilon = 1e-11, maxit = 200, compress = FALSE
  )
  w <- weights(calibrated, "sampling")

  # Every figure is a function of four totals: the answers and the answerers, in each of two groups.
  figure <- function(level, group, kind, values, first, second) {
    values[!d$answered] <- 0
    columns <- cbind(y1 = values * first, n1 = first, y2 = values * second, n2 = second) * d$answered
    formula <- if (kind == "total") quote(y1 - y2) else if (any(second)) quote(y1 / n1 - y2 / n2) else quote(y1 / n1)
    at <- function(w, ...) eval(formula, as.list(colSums(columns * w)))
    slope <- attr(eval(deriv(formula, colnames(columns)), as.list(colSums(columns * w))), "gradient")
    fit <- lm.wfit(model.matrix(terms, d), drop(columns %*% t(slope)), weights(linear))
    residuals <- fit$residuals / if (case$exact) sqrt(1 - hat(fit$qr)) else 1
    variance <- if (case$jackknife) {
      SE(withReplicates(calibrated, at))^2
    } else if (case$exact) {
      # R survey does not inflate residuals by their leverage.
      SE(svytotal(cbind(residuals * w / weights(linear)), linear))^2
    } else {
      SE(svycontrast(svytotal(columns, calibrated), formula))^2
    }
    # Nor does it know that answering is a stage of sampling within clusters.
    if (reweighted && case$cluster && case$fpc != "none") {
      variance <- variance + sum(sampled * (1 - d$rate) * (w * residuals)^2)
    }
    cat(sprintf("%d,%s,%s,%s,%.15g,%.15g\n", index, level, group, kind, at(w), sqrt(variance)))
  }

  measures <- list(y = d$y, Left = (d$vote == "Left") * 1, Right = (d$vote == "Right") * 1)
  if (case$lead) measures[["Right - Left"]] <- measures$Right - measures$Left
  nobody <- rep(FALSE, nrow(d))
  groups <- list(all = list(!nobody, nobody))
  if (case$by != "none") {
    levels <- sort(unique(d[[case$by]]))
    for (level in levels) groups[[level]] <- list(d[[case$by]] == level, nobody)
    if (case$gap) groups[[paste(levels[2], "-", levels[1])]] <- lapply(levels[2:1], `==`, d[[case$by]])
  }
  for (level in names(measures)) for (group in names(groups)) for (kind in c("estimate", if (case$totals) "total")) {
    figure(level, group, kind, measures[[level]], groups[[group]][[1]], groups[[group]][[2]])
  }
}

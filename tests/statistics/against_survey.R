# R survey's estimates for the cases that test_against_r.py wrote to a folder. Prints one line for each.
suppressMessages(library(survey))
setwd(commandArgs(TRUE)[1])
cases <- read.csv("cases.csv")
bounds <- as.numeric(commandArgs(TRUE)[2:3])
stated_df <- as.numeric(commandArgs(TRUE)[4])

# A design from its weights, of which the first column is the full sample's.
replicated <- function(d, weights, scales) {
  svrepdesign(
    data = d, weights = weights[, 1], repweights = weights[, -1], combined.weights = TRUE,
    type = "other", scale = 1, rscales = scales, mse = TRUE
  )
}
all_weights <- function(design) cbind(weights(design, "sampling"), weights(design, "analysis"))

design_of <- function(d, case, weights) {
  svydesign(
    ids = if (case$second_stage) ~ psu + ssu else if (case$cluster) ~psu else ~1,
    strata = if (case$strata) ~stratum, weights = weights,
    fpc = if (case$fpc == "none") NULL else if (case$second_stage) ~ fpc + fpc2 else ~fpc, data = d, nest = TRUE
  )
}

for (index in seq_len(nrow(cases))) {
  case <- cases[index, ]
  d <- read.csv(sprintf("r%d.csv", index))
  people <- read.csv(sprintf("p%d.csv", index))
  d$answered <- !is.na(d$y)
  d$rate <- ave(d$answered, if (case$strata) d$stratum else rep(1, nrow(d)))
  reweighted <- case$blanks == "reweight"
  equal <- if (case$bounded) sum(people$N) / (if (reweighted) sum(d$answered) else nrow(d)) else 1
  design <- design_of(d, case, if (case$base) ~base else if (case$fpc == "none") rep(equal, nrow(d)))

  if (reweighted && case$fpc != "none" && !case$cluster) {
    if (case$fpc == "shares") d$fpc <- d$fpc * d$rate
    design <- design_of(d[d$answered, ], case, weights(design)[d$answered])
  }
  sampled <- if (case$fpc != "none") apply(design$fpc$sampsize / design$fpc$popsize, 1, prod)
  linear <- design
  if (case$jackknife) {
    first_stage <- if (case$second_stage) design_of(d, replace(case, "second_stage", 0), weights(design)) else design
    design <- as.svrepdesign(first_stage, if (case$strata) "JKn" else "JK1", mse = TRUE, compress = FALSE)
  }
  if (case$given) {
    own <- as.matrix(d[grep("^rep[0-9]", names(d))])
    design <- replicated(d, cbind(d$base, own), if (case$scales) 1 / seq_len(ncol(own)) else rep(4 / ncol(own), ncol(own)))
  }
  if (case$response) {
    known <- model.matrix(~ own + factor(stratum), d)
    kept <- d$responded == 1
    raked <- apply(all_weights(design), 2, function(w) {
      w[kept] * grake(known[kept, ], w[kept], cal.raking, bounds = list(lower = -Inf, upper = Inf),
        population = colSums(known * w), epsilon = 1e-12, verbose = FALSE, maxit = 200
      )
    })
    design <- replicated(d[kept, ], raked, design$scale * design$rscales)
    linear <- design_of(d[kept, ], case, raked[, 1])
  }
  if (reweighted) {
    sampled <- sampled[linear$variables$answered]
    design <- subset(design, answered)
    linear <- subset(linear, answered)
  }
  d <- linear$variables

  terms <- as.formula(paste(if (case$exact) "~ a * b + c" else "~ a + b + c", if (case$numeric) "+ x"))
  # Each person has the household's mean row. Without households, everyone lives alone.
  X <- apply(model.matrix(terms, d), 2, ave, d$hh)
  totals <- colSums(model.matrix(terms, people) * people$N)
  if (case$household_margins) {
    homes <- read.csv(sprintf("h%d.csv", index))
    X <- cbind(X, outer(d$own, homes$own, `==`) / ave(d$hh, d$hh, FUN = length))
    totals <- c(totals, homes$N)
  }
  design$variables$X <- X <- unname(X)
  has_steps <- case$given || case$response || case$reference
  floor <- if ((case$households || has_steps) && !case$unbounded) 0 else -Inf
  calibrated_to <- function(design, totals) {
    calibrate(
      design, ~ 0 + X, unname(totals),
      calfun = if (case$logit) "logit" else if (case$entropy) "raking" else if (case$given) cal.linear else "linear",
      bounds = if (case$bounded) bounds else c(floor, Inf), epsilon = 1e-11, maxit = 200, compress = FALSE
    )
  }
  calibrated <- calibrated_to(design, totals)
  # The full sample is calibrated to each of the reference's replicates, and those join the others.
  if (case$reference) {
    whole <- svydesign(~1, weights = weights(design, "sampling"), data = design$variables)
    moved <- sapply(people[grep("^N[0-9]", names(people))], function(N) {
      weights(calibrated_to(whole, colSums(model.matrix(terms, people) * N)))
    })
    scales <- c(design$scale * design$rscales, rep(4 / ncol(moved), ncol(moved)))
    calibrated <- replicated(design$variables, cbind(all_weights(calibrated), moved), scales)
  }
  w <- weights(calibrated, "sampling")

  # Every figure is a function of four totals: the answers and the answerers, in each of two groups.
  # A ratio has its own numbers below the line.
  counts <- d$answered * if (case$among) d$chance else 1
  figure <- function(kind, values, first, second, below = 1) {
    values[!d$answered] <- 0
    columns <- cbind(y1 = values * first, n1 = below * first, y2 = values * second, n2 = below * second) * counts
    formula <- if (kind == "total") quote(y1 - y2) else if (any(second)) quote(y1 / n1 - y2 / n2) else quote(y1 / n1)
    at <- function(w, ...) eval(formula, as.list(colSums(columns * w)))
    slope <- attr(eval(deriv(formula, colnames(columns)), as.list(colSums(columns * w))), "gradient")
    fit <- lm.wfit(X, drop(columns %*% t(slope)), weights(linear))
    residuals <- fit$residuals / if (case$exact) sqrt(1 - ave(hat(fit$qr), d$hh, FUN = sum)) else 1
    variance <- if (case$jackknife || case$given) {
      SE(withReplicates(calibrated, at))^2
    } else if (case$exact) {
      # R survey does not inflate residuals by their leverage.
      SE(svytotal(cbind(residuals * w / weights(linear)), linear))^2
    } else {
      SE(svycontrast(svytotal(columns, calibrated), formula))^2
    }
    # Its replicates leave out the second stage.
    if (case$jackknife && case$second_stage && case$fpc != "none") {
      scores <- cbind(residuals * w / weights(linear))
      both <- SE(svytotal(scores, linear))^2
      options(survey.ultimate.cluster = TRUE)
      variance <- variance + both - SE(svytotal(scores, linear))^2
      options(survey.ultimate.cluster = FALSE)
    }
    # Nor does it know that answering is a stage of sampling within clusters.
    if (reweighted && case$cluster && case$fpc != "none") {
      variance <- variance + sum(sampled * (1 - d$rate) * (w * residuals)^2)
    }
    c(at(w), sqrt(variance))
  }
  show <- function(level, group, kind, found) {
    cat(sprintf("%d,%s,%s,%s,%.15g,%.15g\n", index, level, group, kind, found[1], found[2]))
  }

  # R survey's own quantile where it knows the whole variance, and otherwise Woodruff's steps on the error above.
  quantile_of <- function(p, members) {
    inside <- members & counts > 0
    stratum <- if (case$strata) d$stratum else rep(1, nrow(d))
    df <- length(unique((if (case$cluster) d$psu else seq_len(nrow(d)))[inside])) - length(unique(stratum[inside]))
    if (case$stated) {
      df <- if (df >= length(unique(d$psu)) - length(unique(stratum))) stated_df else min(df, stated_df)
    } else if (case$given) {
      df <- min(df, length(design$rscales) - 1)
    }
    if (!(case$exact || case$among || reweighted || (case$jackknife && case$second_stage))) {
      return(svyquantile(~y, subset(calibrated, inside), p, df = df, na.rm = TRUE)$y[c(1, 4)])
    }
    inverse <- function(p) if (p < 0 || p > 1) NaN else survey:::qrule_math(d$y[inside], (w * counts)[inside], p)
    share <- figure("estimate", d$y <= inverse(p), members, nobody)
    t <- qt(0.975, df)
    c(inverse(p), (inverse(share[1] + t * share[2]) - inverse(share[1] - t * share[2])) / (2 * t))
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
    show(level, group, kind, figure(kind, measures[[level]], groups[[group]][[1]], groups[[group]][[2]]))
  }
  for (group in names(groups)) {
    sides <- groups[[group]]
    if (case$ratio) show("y/size", group, "estimate", figure("estimate", d$y, sides[[1]], sides[[2]], d$size))
    if (case$quantiles && !any(sides[[2]])) {
      show("p30", group, "estimate", quantile_of(0.3, sides[[1]]))
      show("median", group, "estimate", quantile_of(0.5, sides[[1]]))
    }
  }
}

# R survey's cells, pairwise tests and changes for the cases that test_against_r.py wrote to a folder.
suppressMessages(library(survey))
setwd(commandArgs(TRUE)[1])
cases <- read.csv("cases.csv")
people <- read.csv("people.csv")

say <- function(...) cat(paste(..., sep = ","), "\n", sep = "")
tested <- function(design, y, side) {
  design <- update(design, y = y, side = side)
  found <- svyttest(y ~ side, subset(design, !is.na(y) & !is.na(side)))
  sprintf("%.15g,%.15g,%.15g", found$estimate, found$estimate / found$statistic, found$p.value)
}
# The gap between two groups that overlap, as a contrast of four totals. It has no p-value.
gap <- function(design, y, first, second) {
  known <- !is.na(y)
  y[!known] <- 0
  design <- update(design, t1 = y * first, n1 = known * first, t2 = y * second, n2 = known * second)
  found <- if (inherits(design, "svyrep.design")) {
    withReplicates(design, quote(sum(.weights * t1) / sum(.weights * n1) - sum(.weights * t2) / sum(.weights * n2)))
  } else {
    svycontrast(svytotal(~ t1 + n1 + t2 + n2, design), quote(t1 / n1 - t2 / n2))
  }
  sprintf("%.15g,%.15g,", coef(found), SE(found))
}
media <- c("Radio", "TV", "Web")

say("case,answer,group,other,value,se,p_value")
for (index in seq_len(nrow(cases))) {
  case <- cases[index, ]
  d <- read.csv(sprintf("r%d.csv", index))
  ids <- if (case$cluster) ~psu else if (case$waves == "panel") ~id else ~1
  strata <- if (case$waves == "apart") ~wave else if (case$strata) ~stratum
  design <- svydesign(ids = ids, strata = strata, weights = ~base, data = d, nest = TRUE)
  if (case$jackknife) design <- as.svrepdesign(design, "JK1", mse = TRUE, compress = FALSE)
  if (case$raked) {
    totals <- colSums(model.matrix(~ a + b + c, people) * people$N)
    design <- calibrate(design, ~ a + b + c, totals, calfun = "raking", epsilon = 1e-12, maxit = 200, compress = FALSE)
  }
  rows <- list(
    Left = d$vote == "Left", Mean = d$spend, Either = d$vote %in% c("Left", "Right"),
    `Right - Left` = (d$vote == "Right") - (d$vote == "Left")
  )
  for (answer in names(rows)) {
    y <- as.numeric(rows[[answer]])
    for (group in c("all", unique(d$own), unique(d$b), media)) {
      among <- group == "all" | d$own == group | d$b == group | grepl(group, d$media, fixed = TRUE) & group %in% media
      if (case$waves != "none") {
        say(index, answer, group, "change", tested(design, y, ifelse(among, d$wave == 2, NA)))
        next
      }
      found <- svymean(~y, subset(update(design, y = y, among = among), among), na.rm = TRUE)
      say(index, answer, group, "none", sprintf("%.15g,%.15g,", coef(found), SE(found)))
    }
    for (pair in if (case$waves == "none") combn(media, 2, simplify = FALSE)) {
      say(index, answer, pair[1], pair[2], gap(design, y, d[[paste0("m_", pair[1])]], d[[paste0("m_", pair[2])]]))
    }
    for (banner in if (case$waves == "none") c("own", "b")) {
      for (pair in combn(sort(unique(d[[banner]])), 2, simplify = FALSE)) {
        side <- ifelse(d[[banner]] %in% pair, d[[banner]] == pair[1], NA)
        say(index, answer, pair[1], pair[2], tested(design, y, side))
      }
    }
  }
}

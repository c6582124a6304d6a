# The textbook MRP in lme4: Rscript textbook_mrp.R POLLS CELLS RESULT
suppressMessages(library(lme4))
paths <- commandArgs(trailingOnly = TRUE)
polls <- read.csv(paths[1])
cells <- read.csv(paths[2])
model <- y ~ pres + evang + (1 | sex:race) + (1 | age) + (1 | educ) + (1 | region) + (1 | state)

estimate <- function(poll) {
  time <- system.time(fit <- suppressWarnings(suppressMessages(glmer(model, poll, binomial))))
  shares <- predict(fit, cells, type = "response", allow.new.levels = TRUE)
  states <- tapply(shares * cells$N, cells$state, sum) / tapply(cells$N, cells$state, sum)
  data.frame(draw = poll$draw[1], state = names(states), estimate = states, seconds = time[["user.self"]])
}
write.csv(do.call(rbind, lapply(split(polls, polls$draw), estimate)), paths[3], row.names = FALSE)

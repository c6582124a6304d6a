# The textbook MRP in rstanarm, with its default priors: Rscript stan_mrp.R POLL CELLS RESULT
suppressMessages(library(rstanarm))
paths <- commandArgs(trailingOnly = TRUE)
poll <- read.csv(paths[1])
cells <- read.csv(paths[2])
model <- y ~ pres + evang + (1 | sex:race) + (1 | age) + (1 | educ) + (1 | region) + (1 | state)

time <- system.time(fit <- stan_glmer(model, poll, binomial, chains = 4, iter = 1000, seed = 1, refresh = 0))
shares <- t(posterior_epred(fit, newdata = cells))
states <- rowsum(shares * cells$N, cells$state) / as.vector(rowsum(cells$N, cells$state))
result <- data.frame(
  state = rownames(states),
  estimate = rowMeans(states),
  ci_low = apply(states, 1, quantile, 0.025),
  ci_high = apply(states, 1, quantile, 0.975),
  seconds = time[["user.self"]]
)
write.csv(result, paths[3], row.names = FALSE)

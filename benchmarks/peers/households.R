# Weight households with R survey: Rscript households.R people|households linear|logit FOLDER LEAST MOST OUT
# "people" is survey's own way, with aggregate.stage. "households" gives the same weights from one mean row a household.
suppressMessages(library(survey))
args <- commandArgs(TRUE)
read <- function(name) read.csv(file.path(args[3], name), stringsAsFactors = TRUE)
people <- read("people.csv")
homes <- read("households.csv")
home <- match(people$hh, homes$hh)
members <- tabulate(home)

# A column for each level. The first level of a variable is redundant, except in the first variable.
controls <- function(data, margins) {
  kept <- margins[duplicated(margins$variable) | margins$variable == margins$variable[1], ]
  columns <- mapply(function(name, level) (data[[name]] == level) * 1, as.character(kept$variable), as.character(kept$level))
  list(columns = unname(columns), totals = kept$N)
}
of_people <- controls(people, read("margins.csv"))
of_homes <- controls(homes, read("household_margins.csv"))
by_person <- args[1] == "people"
if (by_person) {
  data <- data.frame(hh = people$hh, base = homes$base[home])
  data$x <- cbind(of_people$columns, (of_homes$columns / members)[home, ])
} else {
  data <- data.frame(hh = homes$hh, base = homes$base * members)
  data$x <- cbind(rowsum(of_people$columns, home), of_homes$columns) / members
}
design <- calibrate(
  svydesign(~hh, weights = ~base, data = data), ~ 0 + x, c(of_people$totals, of_homes$totals),
  calfun = args[2], bounds = as.numeric(args[4:5]), aggregate.stage = if (by_person) 1, epsilon = 1e-9
)
weights <- if (by_person) weights(design) else (weights(design) / members)[home]
write.csv(data.frame(population_weight = weights), args[6], row.names = FALSE)

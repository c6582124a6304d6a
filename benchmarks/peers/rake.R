# Rake with R survey: Rscript rake.R rake|calibrate RESPONDENTS MARGINS OUT
suppressMessages(library(survey))
args <- commandArgs(TRUE)
data <- read.csv(args[2], colClasses = "factor")
margins <- read.csv(args[3])
tables <- lapply(names(data), function(name) {
  rows <- margins[margins$variable == name, ]
  setNames(data.frame(rows$level, rows$N / sum(rows$N) * nrow(data)), c(name, "Freq"))
})
design <- svydesign(~1, weights = rep(1, nrow(data)), data = data)
if (args[1] == "rake") {
  formulas <- lapply(names(data), reformulate)
  design <- rake(design, formulas, tables, control = list(maxit = 200, epsilon = 1e-9))
} else {
  totals <- c(nrow(data), unlist(lapply(tables, function(table) table$Freq[-1])))
  design <- calibrate(design, reformulate(names(data)), unname(totals), calfun = "raking", epsilon = 1e-8)
}
write.csv(data.frame(weight = weights(design)), args[4], row.names = FALSE)

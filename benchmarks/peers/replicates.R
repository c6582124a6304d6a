# Calibrate a file's weight and its replicates with R survey: Rscript replicates.R linear|raking RESPONDENTS MARGINS OUT
suppressMessages(library(survey))
args <- commandArgs(TRUE)
margins <- read.csv(args[3])
variables <- unique(margins$variable)
header <- names(read.csv(args[2], nrows = 1))
data <- read.csv(args[2], colClasses = ifelse(header %in% variables, "factor", "numeric"))
by_level <- lapply(variables, function(name) with(margins[margins$variable == name, ], N[match(levels(data[[name]]), level)]))
totals <- c(sum(by_level[[1]]), unlist(lapply(by_level, `[`, -1)))
design <- svrepdesign(
  data = data, weights = ~weight, repweights = "^weight[0-9]+", type = "other", scale = 4 / 80, rscales = rep(1, 80), mse = TRUE
)
design <- calibrate(design, reformulate(variables), totals, calfun = args[1], epsilon = 1e-9, compress = FALSE)
weights <- cbind(weights(design, "sampling"), weights(design, "analysis"))
colnames(weights) <- c("population_weight", paste0("replicate_", 1:80))
write.csv(weights, args[4], row.names = FALSE)

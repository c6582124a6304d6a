# For each file named, write FILE.json: what haven finds in each column.
text <- function(x) if (length(x)) paste0('"', gsub("\n", "\\\\n", gsub('(["\\\\])', "\\\\\\1", x)), '"') else character()
items <- function(x) paste0("[", paste(x, collapse = ","), "]")
cells <- function(x) {
  if (inherits(x, c("Date", "POSIXct"))) return(ifelse(is.na(x), "null", text(format(x, tz = "UTC"))))
  x <- as.vector(unclass(x))
  if (is.character(x)) return(text(x))
  tags <- haven::na_tag(as.double(x))
  ifelse(!is.na(tags), text(paste0(".", tags)), ifelse(is.na(x), "null", ifelse(is.finite(x), sprintf("%.17g", x), text(x))))
}
for (file in commandArgs(TRUE)) {
  table <- if (endsWith(file, ".sav")) haven::read_sav(file, user_na = TRUE) else haven::read_dta(file)
  columns <- vapply(table, function(x) {
    own <- function(name) attr(x, name, exact = TRUE)
    sprintf(
      '{"values":%s,"codes":%s,"labels":%s,"wording":%s,"format":%s,"missing":%s}',
      items(cells(x)), items(cells(own("labels"))), items(text(names(own("labels")))), items(text(own("label"))),
      items(text(c(own("format.spss"), own("format.stata")))), items(c(cells(own("na_range")), cells(own("na_values"))))
    )
  }, "")
  json <- paste0("{", paste0(text(names(table)), ":", columns, collapse = ","), "}")
  writeLines(enc2utf8(json), paste0(file, ".json"), useBytes = TRUE)
}

# Saves each CSV file of the first folder into the second, in R's usual ways, as TABLE.SHAPE.WRITER.SUFFIX.
folders <- commandArgs(trailingOnly = TRUE)
for (file in list.files(folders[1])) {
  name <- sub(".csv", "", file, fixed = TRUE)
  long <- read.csv(file.path(folders[1], file), colClasses = "character", na.strings = "", encoding = "UTF-8")
  value <- tail(names(long), 1)
  long[[value]] <- as.numeric(long[[value]])
  keys <- if (name == "regions") "region" else head(names(long), -1)
  across <- tail(keys, 1)
  shapes <- list(long = long, factors = as.data.frame(unclass(long), stringsAsFactors = TRUE))
  if (length(keys) == 1) {
    shapes$rownames <- data.frame(long[-1], row.names = long[[1]])
  } else {
    shapes$reshape <- reshape(long, idvar = head(keys, -1), timevar = across, direction = "wide")
    shapes$wider <- setNames(shapes$reshape, sub(paste0(value, "."), "", names(shapes$reshape), fixed = TRUE))
    crossed <- xtabs(reformulate(keys, value), long)
    shapes$xtabs <- as.data.frame(crossed)
    if (length(keys) == 2) shapes$matrix <- as.data.frame.matrix(crossed)
  }
  for (shape in names(shapes)) {
    table <- shapes[[shape]]
    path <- function(ending) file.path(folders[2], paste(name, shape, ending, sep = "."))
    has_names <- shape %in% c("rownames", "matrix")
    if (shape != "factors") {
      write.csv(table, path("write_csv.csv"))
      write.csv(table, path("no_row_names.csv"), row.names = has_names)
      write.csv(table, gzfile(path("gzfile.csv.gz")))
      write.csv2(table, path("write_csv2.csv"))
      write.table(table, path("write_table.txt"))
      write.table(table, path("write_table_commas.csv"), sep = ",")
      write.table(table, path("write_table_tabs.tsv"), sep = "\t", quote = FALSE)
      openxlsx::write.xlsx(table, path("openxlsx.xlsx"), rowNames = has_names)
    }
    if (shape %in% c("long", "factors", "reshape")) {
      names(table) <- gsub(".", "_", names(table), fixed = TRUE)
      haven::write_dta(table, path("haven.dta"))
      if (shape != "reshape") foreign::write.dta(table, path("foreign.dta"))
    }
  }
}

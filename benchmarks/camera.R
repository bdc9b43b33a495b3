# limma's camera for each coefficient of a polynomial, the least p-value taken with Bonferroni's factor.
# Usage: Rscript camera.R FOLDER; reads values.csv, times.csv and sets.txt, writes pvalues.csv.
suppressMessages({library(limma); library(splines)})
folder <- commandArgs(TRUE)[1]
values <- as.matrix(read.csv(file.path(folder, "values.csv")))
time <- read.csv(file.path(folder, "times.csv"))$time
sets <- lapply(strsplit(readLines(file.path(folder, "sets.txt")), " "), as.integer)

test <- function(df, correlation) {
  design <- cbind(1, poly(time, df))
  each <- sapply(2:(df + 1), function(column)
    camera(values, sets, design, column, inter.gene.cor = correlation, sort = FALSE)$PValue)
  df * apply(each, 1, min)
}
# And on the moderated F statistic, which also sees genes that move both ways.
f <- eBayes(lmFit(values, cbind(1, ns(time, df = 5)))[, -1])$F
ranked <- cameraPR(f, sets, use.ranks = TRUE, sort = FALSE)
write.csv(data.frame(
  fixed3 = test(3, 0.01), fixed5 = test(5, 0.01), estimated3 = test(3, NA), estimated5 = test(5, NA),
  ranks = ifelse(ranked$Direction == "Up", ranked$PValue / 2, 1 - ranked$PValue / 2)
), file.path(folder, "pvalues.csv"), row.names = FALSE)

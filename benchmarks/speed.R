# Times limma on a matrix in memory, and prints the seconds of a run that follows a first one.
# Usage: Rscript speed.R MATRIX TIMES; both hold doubles, the matrix sample by sample.
suppressMessages({library(limma); library(splines)})
args <- commandArgs(TRUE)
doubles <- function(file) readBin(file, "double", file.size(file) / 8)
time <- doubles(args[2])
values <- matrix(doubles(args[1]), ncol = length(time))
rownames(values) <- paste0("gene", seq_len(nrow(values)))
once <- function() {
  fit <- suppressWarnings(eBayes(lmFit(values, model.matrix(~ ns(time, df = 5)))))
  topTable(fit, coef = 2:6, number = Inf)
}
invisible(once())
cat(system.time(once())[["elapsed"]])

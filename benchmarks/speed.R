# Times limma on a matrix in memory, and prints the best time in seconds.
# Usage: Rscript speed.R MATRIX GENES TIMES REPLICATES REPEATS; MATRIX holds doubles, sample by sample.
suppressMessages({library(limma); library(splines)})
args <- commandArgs(TRUE)
size <- as.integer(args[-1])
time <- rep(seq_len(size[2]), each = size[3])
values <- readBin(args[1], "double", size[1] * length(time))
dim(values) <- c(size[1], length(time))
rownames(values) <- paste0("gene", seq_len(size[1]))
once <- function() {
  fit <- eBayes(lmFit(values, model.matrix(~ ns(time, df = 5))))
  topTable(fit, coef = 2:6, number = Inf)
}
cat(min(replicate(size[4], system.time(once())[["elapsed"]])))

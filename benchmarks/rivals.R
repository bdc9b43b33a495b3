# P-values of edgeR, or of limma with duplicateCorrelation, at 3 and at all degrees of freedom.
# Usage: Rscript rivals.R FOLDER TOOL; reads values.csv and samples.csv, writes pvalues.csv.
suppressMessages({library(edgeR); library(splines)})
args <- commandArgs(TRUE)
values <- as.matrix(read.csv(file.path(args[1], "values.csv")))
samples <- read.csv(file.path(args[1], "samples.csv"))

test <- function(df) {
  curve <- ns(samples$time, df = df)
  design <- if (is.null(samples$group)) model.matrix(~ curve) else model.matrix(~ curve * group, samples)
  tested <- if (is.null(samples$group)) -1 else -(1:(df + 1))
  tested <- seq_len(ncol(design))[tested]
  if (args[2] == "edgeR") {
    counts <- estimateDisp(calcNormFactors(DGEList(values)), design)
    return(glmQLFTest(glmQLFit(counts, design, robust = TRUE), coef = tested)$table$PValue)
  }
  shared <- duplicateCorrelation(values, design, block = samples$subject)$consensus.correlation
  fit <- lmFit(values, design, block = samples$subject, correlation = shared)
  eBayes(fit[, tested], robust = TRUE)$F.p.value
}
write.csv(data.frame(spline3 = test(3), widest = test(length(unique(samples$time)) - 1)),
          file.path(args[1], "pvalues.csv"), row.names = FALSE)

# Prints limma's p-values for the trait and its interaction with a spline of time.
# Usage: Rscript traits.R FOLDER; reads values.csv and samples.csv.
suppressMessages({library(limma); library(splines)})
read <- function(name) read.csv(file.path(commandArgs(TRUE)[1], name))
samples <- read("samples.csv")
design <- model.matrix(~ factor(time) + dose + ns(time, df = 3):dose, samples)
fit <- lmFit(as.matrix(read("values.csv")), design)[, grep("dose", colnames(design))]
cat(suppressWarnings(eBayes(fit, robust = TRUE, trend = TRUE))$F.p.value)

# What `tcgenes detect --group group --subject subject` does, with limma: read, fit, write.
# Usage: Rscript command.R EXPRESSION SAMPLES OUT
suppressMessages({library(limma); library(splines)})
args <- commandArgs(TRUE)
samples <- read.csv(args[2], row.names = 1)
classes <- c("character", rep("numeric", nrow(samples)))
values <- as.matrix(read.csv(args[1], row.names = 1, check.names = FALSE, colClasses = classes))
values <- log2(pmax(values[, rownames(samples)], 1))
step <- as.integer(factor(samples$time))
curve <- cbind(1, ns(step, df = min(5, max(step) - 1))) * (samples$group == samples$group[1])
design <- cbind(curve, model.matrix(~ subject + factor(time), samples))
colnames(design) <- paste0("c", seq_len(ncol(design)))
top <- topTable(eBayes(lmFit(values, design)), coef = seq_len(ncol(curve)), number = Inf)
write.table(top, args[3], sep = "\t", quote = FALSE)

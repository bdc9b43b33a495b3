# Makes the inputs in this folder, and what limma, edgeR and tximport get from them.
# Usage, in this folder: Rscript make.R
suppressMessages({library(limma); library(edgeR); library(tximport)})
set.seed(1)
save <- function(table, name) write.csv(signif(table, 7), paste0(name, ".csv"))
genes <- 400
time <- rep(c(0, 2, 6, 12), each = 3)
labels <- list(sprintf("g%03d", 1:genes), sprintf("t%dh_r%d", time, 1:3))
design <- model.matrix(~ factor(time))
response <- outer(rnorm(genes, 0, 1.5) * (1:genes <= 40), time / 12)

noise <- 0.25 * sqrt(5 / rchisq(genes, 5)) * matrix(rnorm(genes * 12), genes, dimnames = labels)
arrays <- round(rnorm(genes, 8, 1.5) + response + noise, 2)
save(arrays, "arrays")
fit <- eBayes(lmFit(arrays, design)[, 2:4])
save(cbind(lfc = fit$coefficients[, 3], p = fit$p.value[, 3], F_p = fit$F.p.value,
           variance = fit$sigma^2, prior_df = fit$df.prior, prior_variance = fit$s2.prior), "limma")
gappy <- arrays[1:100, 1:4]
gappy[c(3, 150, 222)] <- NA
save(normalizeQuantiles(gappy), "limma_quantiles")
signal <- round(rnorm(genes, 50, 10) + rexp(genes, 1 / 300))
corrected <- backgroundCorrect.matrix(cbind(signal), method = "normexp", verbose = FALSE)
save(cbind(signal, normexp = corrected[, 1]), "limma_normexp")

means <- 2^(rnorm(genes, 7, 1.5) + response) %*% diag(exp(rnorm(12, 0, 0.4)))
counts <- matrix(rnbinom(genes * 12, mu = means, size = 30), genes, dimnames = labels)
save(counts, "counts")
reads <- estimateDisp(calcNormFactors(DGEList(counts)), design)
test <- glmQLFTest(glmQLFit(reads, design, robust = TRUE), coef = 2:4)$table
save(cbind(lfc = setNames(test[, 3], labels[[1]]), p = test$PValue), "edger")
save(cbind(size = with(reads$samples, setNames(lib.size * norm.factors, labels[[2]]))), "edger_sizes")

transcripts <- data.frame(id = sprintf("tx%02d", 1:60), gene_id = sprintf("g%02d", rep(1:20, 3)))
lengths <- runif(60, 400, 4000)
files <- setNames(file.path("salmon", labels[[2]][c(1, 4, 7, 10)], "quant.sf"), labels[[2]][c(1, 4, 7, 10)])
for (file in files) {
  effective <- round(lengths * runif(60, 0.8, 1))
  estimated <- round(rexp(60, 1 / 200), 1) * (runif(60) > 0.2)
  rate <- estimated / effective
  dir.create(dirname(file), FALSE, TRUE)
  write.table(data.frame(Name = transcripts$id, Length = round(lengths), EffectiveLength = effective,
                         TPM = signif(1e6 * rate / sum(rate), 8), NumReads = estimated),
              file, sep = "\t", quote = FALSE, row.names = FALSE)
}
write.csv(transcripts, "tx2gene.csv", row.names = FALSE)
save(tximport(files, "salmon", tx2gene = transcripts, countsFromAbundance = "lengthScaledTPM",
              importer = read.delim, dropInfReps = TRUE)$counts, "tximport")
writeLines(sapply(c("limma", "edgeR", "tximport"), function(p) paste(p, packageVersion(p))), "versions.txt")

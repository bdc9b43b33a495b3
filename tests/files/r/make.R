# Writes the small R files that tests/io/formats/test_r_objects.py reads. Run it in this folder.
suppressMessages({library(Biobase); library(edgeR); library(SummarizedExperiment); library(Matrix)})

counts <- matrix(1:24, 4, 6, dimnames = list(c("a", "b", "IL-1\u03b2", "007"), paste0("s", 1:6)))
values <- counts / 2
values[2, 3] <- NA
samples <- data.frame(
  time = factor(c(0, 0, 15, 15, 120, 120)), strain = c("wt", "ko"), row.names = colnames(counts),
  harvested = as.Date("2024-03-01") + 0:5, age = c(1:5, NA), ok = TRUE
)
genes <- data.frame(symbol = c("A", NA, "IL1B", "D"), row.names = rownames(counts))

set <- ExpressionSet(values, AnnotatedDataFrame(samples), AnnotatedDataFrame(genes))
saveRDS(set, "set.rds")
saveRDS(set, "set_ascii.rds", ascii = TRUE, version = 2)
saveRDS(SummarizedExperiment(values, colData = samples, rowData = genes), "summarized.rds", compress = "xz")
ranges <- GRanges("I", IRanges(1:4, width = 5, names = rownames(counts)), symbol = genes$symbol)
assays <- list(counts = Matrix(counts, sparse = TRUE), logs = unname(values))
saveRDS(SummarizedExperiment(assays, rowRanges = ranges, colData = samples), "ranged.rds")
saveRDS(DGEList(counts, samples = samples, genes = genes), "dge.rds", compress = "bzip2")
saveRDS(new("EList", list(E = values, targets = samples, genes = genes)), "elist.rds")
saveRDS(data.frame(id = rownames(values), values, row.names = NULL), "frame.rds")
saveRDS(list(values = values, samples = samples), "list.rds")
saveRDS(lm(1:3 ~ 1, model = FALSE)[c("rank", "call")], "other.rds")
twice <- function(x) 2 * x
save(values, samples, twice, file = "workspace.RData")

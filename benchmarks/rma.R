# Times affy::justRMA on a folder of CEL files, whose chip was described before the clock starts.
# Usage: Rscript rma.R FOLDER CDF; prints the seconds, and writes affy.csv beside the CDF.
suppressMessages({library(affy); library(makecdfenv)})
args <- commandArgs(TRUE)
chip <- make.cdf.env(basename(args[2]), dirname(args[2]), verbose = FALSE)
taken <- system.time(values <- justRMA(celfile.path = args[1], cdfname = "chip", verbose = FALSE))
write.csv(exprs(values), file.path(dirname(args[2]), "affy.csv"))
cat(taken[["elapsed"]])

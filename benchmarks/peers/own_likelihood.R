# One of ADMB's examples in TMB: its compilation, and then the fit with SDs from a new tape.
source("job.R")
library(TMB)

compile <- seconds(compile(paste0(job$model, ".cpp"), "-O2", safebounds = FALSE))
dyn.load(dynlib(job$model))
fit <- function() {
  model <- MakeADFun(job$data, job$start, DLL = job$model, silent = TRUE)
  limits <- list(eval.max = 5000, iter.max = 5000)
  best <- suppressWarnings(nlminb(model$par, model$fn, model$gr, control = limits))
  list(nll = best$objective, sd = tail(sdreport(model)$sd, 1))
}
found <- fit()
answer(
  version = format(packageVersion("TMB")), compile = compile, nll = found$nll, sd = found$sd,
  seconds = median(replicate(job$repeats, seconds(fit())))
)

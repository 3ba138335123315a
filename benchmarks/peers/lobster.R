# One fit by Laplace's method in TMB, with SDs. The model is taped anew each time, as it must be for new data.
source("job.R")
library(TMB)

compile <- seconds(compile("lobster.cpp", "-O2", safebounds = FALSE))
dyn.load(dynlib("lobster"))
fit <- function() {
  start <- list(logs = log(job$start), log_N = job$data$log_index - log(job$start[3]))
  model <- MakeADFun(job$data, start, random = "log_N", DLL = "lobster", silent = TRUE)
  best <- suppressWarnings(nlminb(model$par, model$fn, model$gr))
  list(nll = best$objective, sd = tail(sdreport(model, getReportCovariance = FALSE)$sd, 1))
}
found <- fit()
answer(
  version = format(packageVersion("TMB")), compile = compile, nll = found$nll, sd = found$sd,
  seconds = median(replicate(job$repeats, seconds(fit())))
)

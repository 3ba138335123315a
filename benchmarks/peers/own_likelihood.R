# One of ADMB's examples in TMB: its compilation, and then the fit with SDs from a new tape.
source("job.R")
library(TMB)

compile <- seconds(compile(paste0(job$model, ".cpp"), "-O2", safebounds = FALSE))
dyn.load(dynlib(job$model))
fit <- function() {
  model <- MakeADFun(job$data, job$start, DLL = job$model, silent = TRUE)
  limits <- list(eval.max = 5000, iter.max = 5000)
  best <- suppressWarnings(nlminb(model$par, model$fn, model$gr, control = limits))
  # By default, sdreport differences the gradient in steps of 0.001. The halibut's curvatures span nine
  # orders of magnitude, so that the least then comes out negative. TMB's exact Hessian has no such error.
  report <- sdreport(model, best$par, hessian.fixed = model$he(best$par))
  list(nll = best$objective, sd = tail(report$sd, 1))
}
found <- fit()
answer(
  version = format(packageVersion("TMB")), compile = compile, nll = found$nll, sd = found$sd,
  seconds = median(replicate(job$repeats, seconds(fit())))
)

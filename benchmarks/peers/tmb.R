# Maximum likelihood in TMB: one fit with SDs, and the same on simulated data.
source("job.R")
library(TMB)

compile <- seconds(compile("standard.cpp", "-O2", safebounds = FALSE))
dyn.load(dynlib("standard"))
data <- job$data
free <- rep(Inf, data$n_uncertain)
lower <- c(data$K_bounds[1], data$r_bounds[1], -free)
upper <- c(data$K_bounds[2], data$r_bounds[2], free)

tape <- function() MakeADFun(data, c(job$start, list(e = numeric(data$n_uncertain))), DLL = "standard", silent = TRUE)

# The search is quickest on gradients alone. The SDs need the exact Hessian: the default puts them 5% high.
fit <- function(model, start = model$par) {
  best <- nlminb(start, model$fn, model$gr, lower = lower, upper = upper)
  report <- sdreport(model, best$par, model$he(best$par), getReportCovariance = FALSE)
  list(nll = best$objective, par = best$par, N = unname(report$value), sd = report$sd)
}

model <- tape()
truth <- fit(model)
true_kill <- model$report(truth$par)$C[data$uncertain]
times <- replicate(job$repeats, c(taped = seconds(fit(model)), untaped = seconds(fit(tape()))))

refit <- function() {
  e <- rnorm(data$n_uncertain)
  model$env$data$reported[data$uncertain] <- true_kill / exp(data$bycatch_sigma * e + data$bycatch_sigma^2 / 2)
  model$env$data$estimate <- rlnorm(data$n_surveys, log(truth$N[data$surveyed]) - data$survey_sigma^2 / 2, data$survey_sigma)
  tail(fit(model, c(truth$par[1:2], e))$N, 1)
}
set.seed(1)
simulation <- seconds(estimates <- replicate(job$replicates, refit()))

answer(
  version = format(packageVersion("TMB")), compile = compile,
  nll = truth$nll, K = truth$par[["K"]], N = tail(truth$N, 1), sd = tail(truth$sd, 1),
  taped = median(times["taped", ]), untaped = median(times["untaped", ]),
  replicate = simulation / job$replicates, estimates = estimates
)

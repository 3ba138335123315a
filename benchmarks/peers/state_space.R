# A state-space posterior in JAGS, written in N/K as Meyer and Millar, and JABBA, write it.
# Each chain starts at a draw from the posterior, so none of its time goes on a burn-in.
source("job.R")
suppressMessages(library(rjags))

runs <- across_seeds(function(seed) {
  start <- c(job$starts[[seed]], list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = seed))
  model <- jags.model(job$model, job$data, start, n.adapt = 500, quiet = TRUE)
  as.vector(jags.samples(model, "N_last", job$draws, progress.bar = "none")$N_last)
}, warm = FALSE)
answer(version = format(jags.version()), runs = runs, effort = paste(format(job$draws, big.mark = ","), "draws"))

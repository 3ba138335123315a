# The posterior in JAGS: one chain for each seed. JAGS builds its graph anew for each, and that is timed.
source("job.R")
source("ridge.R")
suppressMessages(library(rjags))

WARMUP <- 500
DRAWS <- 5000

data <- c(job$data, ridge(job$data, job$best), with(job$data, list(
  exact = setdiff(seq_len(n_years), uncertain), zeros = numeric(n_uncertain), identity = diag(n_uncertain)
)))
build <- function(seed) {
  start <- list(K_offset = 0, r = job$best$r, e = job$best$e, .RNG.name = "base::Mersenne-Twister", .RNG.seed = seed)
  suppressWarnings(jags.model("standard.jags", data, start, n.adapt = 0, quiet = TRUE))  # of unused data
}

runs <- across_seeds(function(seed) {
  model <- build(seed)
  adapt(model, WARMUP, end.adaptation = TRUE, progress.bar = "none")
  as.vector(jags.samples(model, "N_last", DRAWS, progress.bar = "none")$N_last)
})
answer(
  version = format(jags.version()), compile = seconds(build(1)), runs = runs,
  effort = paste(format(DRAWS, big.mark = ","), "draws")
)

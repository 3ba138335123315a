# The posterior in Stan: one NUTS chain for each seed.
source("job.R")
source("ridge.R")
suppressMessages(library(rstan))

WARMUP <- 300
DRAWS <- 10000

# Debian's BH package is empty, and leaves Boost to the system.
boost <- if (!nzchar(system.file("include", package = "BH"))) "/usr/include"
compile <- seconds(model <- stan_model("standard.stan", boost_lib = boost))
data <- c(job$data, ridge(job$data, job$best))
start <- list(K_offset = 0, r_free = log(expm1((job$best$r - data$r_bounds[1]) / data$r_scale)), e = job$best$e)

chains <- list()
runs <- across_seeds(function(seed) {
  chains[[seed]] <<- suppressWarnings(sampling(
    model, data, pars = "N_last", chains = 1, warmup = WARMUP, iter = WARMUP + DRAWS, seed = seed,
    init = list(start), control = list(adapt_delta = 0.7), save_warmup = FALSE, refresh = 0
  ))
  as.matrix(chains[[seed]])[, "N_last"]
})
divergent <- mean(sapply(chains, get_num_divergent)) / DRAWS
answer(
  version = stan_version(), compile = compile, runs = runs,
  effort = sprintf("%s draws, %.1f%% divergent", format(DRAWS, big.mark = ","), 100 * divergent)
)

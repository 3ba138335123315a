# The ridge: the K that, for any r and bycatch, leaves abundance in a mid-survey year as at the best fit.
# It is taken as linear in the bycatch and log-quadratic in r. A poor one costs speed, never accuracy.
ridge <- function(data, best) {
  C <- data$reported
  C[data$uncertain] <- C[data$uncertain] * exp(data$bycatch_sigma * best$e + data$bycatch_sigma^2 / 2)
  anchor <- round(weighted.mean(data$surveyed, data$survey_sigma^-2))
  abundance <- function(K, r, C) {
    N <- K
    for (kill in C[seq_len(anchor - 1)]) N <- max(N + r * N * (1 - (N / K)^data$z) - kill, 0)
    N
  }
  anchor_N <- abundance(best$K, best$r, C)
  K_for <- function(r = best$r, kill = C, N = anchor_N) {
    uniroot(function(K) abundance(K, r, kill) - N, data$K_bounds, tol = 1e-12)$root
  }

  step <- 1e-5
  K_per_kill <- sapply(seq_along(C), function(y) K_for(kill = replace(C, y, C[y] + step)) - best$K) / step
  K_per_N <- (K_for(N = anchor_N + step) - best$K) / step
  dr <- 1.5 * best$r_sd
  ends <- log(c(K_for(best$r - dr), K_for(best$r + dr)) / best$K)
  list(
    K_intercept = best$K - sum(K_per_kill * C), K_per_kill = K_per_kill,
    r_centre = best$r, r_bend = c(diff(ends) / dr, sum(ends) / dr^2) / 2,
    anchor = anchor, anchor_N = anchor_N, K_per_N = K_per_N,
    K_scale = K_per_N * anchor_N / sqrt(sum(data$survey_sigma^-2)), r_scale = best$r_sd
  )
}

# What the scripts share. Each runs in a scratch copy of this folder: job.json in, answer.json out.
job <- jsonlite::fromJSON("job.json")

answer <- function(...) jsonlite::write_json(list(...), "answer.json", auto_unbox = TRUE, digits = NA)

seconds <- function(code) {
  start <- Sys.time()
  force(code)
  as.numeric(Sys.time() - start, units = "secs")
}

# Nmin and the time taken, for each seed. The first call loads code, so it is made once untimed.
across_seeds <- function(draw_abundance, warm = TRUE) {
  if (warm) draw_abundance(job$seeds + 1)
  runs <- sapply(seq_len(job$seeds), function(seed) {
    c(seconds(nmin <- quantile(draw_abundance(seed), 0.2, names = FALSE)), nmin)
  })
  list(seconds = runs[1, ], nmin = runs[2, ])
}

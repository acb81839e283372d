# JAGS behind the protocol of process.py. Arguments: the model, the data, "glm" or "base", and the variables.
suppressMessages(library(rjags))
arguments <- commandArgs(trailingOnly = TRUE)
data <- jsonlite::fromJSON(arguments[2])
watched <- arguments[-(1:3)]
load.module("glm", quiet = TRUE)
if (arguments[3] == "base") {
  # Keep the module's distributions, without its block samplers.
  for (factory in grep("^glm", list.factories("sampler")$factory, value = TRUE)) {
    set.factory(factory, "sampler", FALSE)
  }
}

compile <- function(seed) {
  start <- list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = seed)
  suppressWarnings(jags.model(arguments[1], data, start, n.adapt = 0, quiet = TRUE))
}

# A row for each variable, and a column for each draw.
draw <- function(model, count) {
  samples <- jags.samples(model, watched, count, progress.bar = "none")
  do.call(rbind, lapply(samples[watched], matrix, ncol = count))
}

reply <- function(...) {
  cat(..., "\n")
  flush(stdout())
}

name_elements <- function(name, size) if (size == 1) name else paste(name, seq_len(size), sep = ".")
model <- compile(1)
invisible(adapt(model, 0, end.adaptation = TRUE))
sizes <- lengths(jags.samples(model, watched, 1, progress.bar = "none")[watched])
reply(unlist(Map(name_elements, watched, sizes)))

requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1)) > 0) {
  if (line == "gradient") {
    reply(0)
    next
  }
  numbers <- as.integer(strsplit(line, " ")[[1]][2:4])
  model <- compile(numbers[1])
  start <- Sys.time()
  update(model, numbers[2], progress.bar = "none")
  adapt(model, 0, end.adaptation = TRUE)
  draws <- draw(model, numbers[3])
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  writeBin(as.vector(draws), sub("^(\\S+ ){4}", "", line))
  reply(seconds)
}

# Prints the table in summary_test.cpp, from the same draws.
library(posterior)
options(warn = -1)

series <- function(length, chains, memory, shift) {
  state <- 12345
  x <- matrix(0, length, chains)
  for (chain in 1:chains) {
    previous <- 0
    for (i in 1:length) {
      state <- (state * 16807) %% 2147483647
      previous <- memory * previous + state / 2147483647 - 0.5
      x[i, chain] <- previous + shift * (chain - 1)
    }
  }
  x
}

row <- function(length, chains, memory, shift, shape, transform) {
  x <- transform(series(length, chains, memory, shift))
  values <- c(mean(x), sd(x), quantile(x, 0.025), mcse_mean(x), ess_bulk(x), ess_tail(x), rhat(x))
  cat(sprintf("{%d, %d, %g, %g, Shape::%s, {%s}},\n", length, chains, memory, shift, shape,
              paste(ifelse(is.na(values), "undefined", sprintf("%.12g", values)), collapse = ", ")))
}

row(1000, 4, 0.5, 0, "plain", identity)
row(1001, 3, -0.6, 0, "plain", identity)
row(6000, 4, 0.999, 0, "plain", identity)
row(400, 4, 0.3, 0.5, "plain", identity)
row(500, 1, 0.8, 0, "heavy", function(x) exp(20 * x))
row(500, 4, 0.7, 0, "whole", function(x) floor(3 * x))
row(500, 4, 0.7, 0, "binary", function(x) (x > 0.2) + 0)
row(15, 2, 0.2, 0, "plain", identity)

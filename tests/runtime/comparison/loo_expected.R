# Prints the values in loo_test.cpp, from the same draws.
library(loo)
options(warn = -1)

state <- 12345
draws <- numeric(2000)
previous <- 0
for (i in seq_along(draws)) {
  state <- (state * 16807) %% 2147483647
  previous <- 0.6 * previous + 0.4 * qlogis(state / 2147483647)
  draws[i] <- previous
}
log_likelihood <- sapply(c(-0.5, 0.1, 1, 4), function(y) -0.25 * (y - draws)^2)
efficiency <- relative_eff(exp(log_likelihood), chain_id = rep(1:2, each = 1000))
result <- loo(log_likelihood, r_eff = efficiency)
print(result$estimates, digits = 12)
print(result$diagnostics$pareto_k, digits = 12)

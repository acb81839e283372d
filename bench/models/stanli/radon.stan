// stanli collapses this spelling of the likelihood, and not the one that is fastest in Stan.
data {
  int N, J;
  array[N] int county_idx;
  vector[N] log_uppm, floor_measure, log_radon;
}
parameters {
  real mu;
  vector[2] beta;
  real<lower=0> tau, sigma;
  vector[J] alpha;
}
model {
  mu ~ normal(0, 10);
  beta ~ normal(0, 10);
  tau ~ std_normal();
  sigma ~ std_normal();
  alpha ~ normal(mu, tau);
  log_radon ~ normal(alpha[county_idx] + beta[1] * log_uppm + beta[2] * floor_measure, sigma);
}

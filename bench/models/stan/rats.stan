data {
  int N, Npts;
  array[Npts] int rat;
  vector[Npts] x, y;
  real xbar;
}
transformed data {
  vector[Npts] age = x - xbar;
}
parameters {
  real mu_alpha, mu_beta;
  real<lower=0> tau_alpha, tau_beta, tau;
  vector[N] alpha, beta;
}
model {
  mu_alpha ~ normal(0, 1000);
  mu_beta ~ normal(0, 1000);
  tau_alpha ~ gamma(0.001, 0.001);
  tau_beta ~ gamma(0.001, 0.001);
  tau ~ gamma(0.001, 0.001);
  alpha ~ normal(mu_alpha, inv_sqrt(tau_alpha));
  beta ~ normal(mu_beta, inv_sqrt(tau_beta));
  y ~ normal(alpha[rat] + beta[rat] .* age, inv_sqrt(tau));
}

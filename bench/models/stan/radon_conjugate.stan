data {
  int N, J;
  array[N] int county_idx;
  vector[N] log_uppm, floor_measure, log_radon;
}
transformed data {
  matrix[N, 2] X = append_col(log_uppm, floor_measure);
}
parameters {
  real mu;
  vector[2] beta;
  real<lower=0> between, within;
  vector[J] alpha;
}
model {
  mu ~ normal(0, 10);
  beta ~ normal(0, 10);
  between ~ gamma(1, 1);
  within ~ gamma(1, 1);
  alpha ~ normal(mu, inv_sqrt(between));
  log_radon ~ normal_id_glm(X, alpha[county_idx], beta, inv_sqrt(within));
}

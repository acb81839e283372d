data {
  int N;
  vector[N] hours;
  array[N] int failures;
}
parameters {
  real<lower=0> alpha, beta;
  vector<lower=0>[N] rate;
}
model {
  alpha ~ exponential(1);
  beta ~ gamma(0.1, 1);
  rate ~ gamma(alpha, beta);
  failures ~ poisson(rate .* hours);
}

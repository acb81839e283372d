data {
  int N;
  array[N] int switched;
  vector[N] dist, arsenic, educ;
}
transformed data {
  matrix[N, 3] X;
  X[:, 1] = (dist - mean(dist)) / 100;
  X[:, 2] = arsenic - mean(arsenic);
  X[:, 3] = (educ - mean(educ)) / 4;
}
parameters {
  real alpha;
  vector[3] beta;
}
model {
  alpha ~ normal(0, 2.5);
  beta ~ normal(0, 2.5);
  switched ~ bernoulli_logit_glm(X, alpha, beta);
}

data {
  int I, J;
  array[I, J] int y;
}
parameters {
  real mu_b;
  real<lower=0> sigma_b, sigma_a;
  vector[J] theta;
  vector[I] z, b;
}
model {
  vector[I] a = exp(sigma_a * z);
  mu_b ~ normal(0, 5);
  sigma_b ~ normal(0, 2);
  sigma_a ~ std_normal();
  theta ~ std_normal();
  z ~ std_normal();
  b ~ normal(mu_b, sigma_b);
  for (i in 1:I) {
    y[i] ~ bernoulli_logit(a[i] * (theta - b[i]));
  }
}

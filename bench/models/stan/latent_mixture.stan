// The labels are summed out. The means are ordered so that no chain settles in the swapped mode, to which
// the priors leave a negligible mass.
data {
  int N;
  vector[N] y;
}
parameters {
  simplex[2] w;
  ordered[2] mu;
  vector<lower=0>[2] tau;
}
model {
  vector[N] first = log(w[1] * sqrt(tau[1])) - 0.5 * tau[1] * square(y - mu[1]);
  vector[N] second = log(w[2] * sqrt(tau[2])) - 0.5 * tau[2] * square(y - mu[2]);
  w ~ dirichlet([5, 5]');
  mu ~ normal([-2, 2]', 0.5);
  tau ~ gamma(2, 2);
  target += sum(first) + sum(log1p_exp(second - first));
}

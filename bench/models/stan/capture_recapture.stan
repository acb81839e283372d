// The states are summed out by hand, for all birds at once. `unseen` is the chance of never being seen again.
data {
  int N;
  int T;
  array[N] int first;
  vector[N] weight;
  array[N, T] int seen;
}
transformed data {
  vector[N] survived;
  array[T] vector[N] is_last = rep_array(rep_vector(0, N), T);
  int sightings = 0;
  for (i in 1:N) {
    int last = first[i];
    for (t in (first[i] + 1):T) {
      if (seen[i, t] == 1) {
        last = t;
        sightings += 1;
      }
    }
    survived[i] = last - first[i];
    is_last[last, i] = 1;
  }
  real misses = sum(survived) - sightings;
}
parameters {
  real a;
  real b;
  real<lower=0, upper=1> detection;
}
model {
  vector[N] survival = inv_logit(a + b * weight);
  vector[N] death = 1 - survival;
  vector[N] missed = survival * (1 - detection);
  vector[N] unseen = rep_vector(1, N);
  vector[N] ending = is_last[T];
  for (k in 1:(T - 1)) {
    unseen = death + missed .* unseen;
    ending += is_last[T - k] .* unseen;
  }
  a ~ normal(0, 2);
  b ~ normal(0, 2);
  target += dot_product(survived, log(survival)) + sum(log(ending));
  target += sightings * log(detection) + misses * log1m(detection);
}

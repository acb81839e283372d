// The forward algorithm by hand, for all sites at once. The powers of `detection` come out of the sum.
data {
  int N;
  int T;
  int visits;
  vector[N] forest;
  array[N, T] int detections;
}
transformed data {
  array[T] vector[N] undetected;
  int hits = 0;
  int misses = 0;
  for (i in 1:N) {
    for (t in 1:T) {
      undetected[t, i] = detections[i, t] == 0;
      hits += detections[i, t];
      misses += (detections[i, t] > 0) * (visits - detections[i, t]);
    }
  }
}
parameters {
  real<lower=0, upper=1> initial;
  real<lower=0, upper=1> colonisation;
  real a;
  real b;
  real<lower=0, upper=1> detection;
}
model {
  vector[N] persistence = inv_logit(a + b * forest);
  real noticed = 1 - (1 - detection) ^ visits;
  vector[N] present = initial * (1 - noticed * undetected[1]);
  vector[N] empty = (1 - initial) * undetected[1];
  for (t in 2:T) {
    vector[N] next = present .* persistence + empty * colonisation;
    empty = (present + empty - next) .* undetected[t];
    present = next .* (1 - noticed * undetected[t]);
  }
  a ~ normal(0, 2);
  b ~ normal(0, 2);
  target += sum(log(present + empty)) + hits * log(detection) + misses * log1m(detection);
}

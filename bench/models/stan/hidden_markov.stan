// With two states the forward recursion needs one number: the chance of the low state.
data {
  int N;
  vector[N] y;
}
parameters {
  array[2] simplex[2] move;
  real<lower=0> low;
  real<lower=low> high;
}
model {
  vector[N] if_high = -0.5 * square(y - high);
  vector[N] ratio = exp(-0.5 * square(y - low) - if_high);
  real memory = move[1, 1] - move[2, 1];
  vector[N] chance;
  chance[1] = 0.5;
  for (t in 2:N) {
    real weight = chance[t - 1] * ratio[t - 1];
    chance[t] = move[2, 1] + memory * weight / (weight + 1 - chance[t - 1]);
  }
  low ~ normal(3, 1);
  high ~ normal(10, 1);
  target += sum(if_high) + sum(log(chance .* ratio + 1 - chance));
}

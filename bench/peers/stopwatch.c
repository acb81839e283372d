// Times a peer's gradient from native code, as `reckon time` times Reckon's: at 32 points with every
// coordinate between -1 and 1, and as the median of 11 batches of at least 10 ms.
#include "stopwatch.h"

#include <stdint.h>
#include <stdlib.h>
#include <time.h>

enum { point_count = 32, batch_count = 11 };

typedef struct {
  Gradient gradient;
  void* model;
  long dimension;
  double* points;
  double* slopes;
  long next;
  int failed;
} Trial;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1e9 * (double)time.tv_sec + (double)time.tv_nsec;
}

static double time_batch(Trial* trial, long calls) {
  double density = 0;
  const double start = now();
  for (long i = 0; i < calls; ++i) {
    const double* point = trial->points + trial->next++ % point_count * trial->dimension;
    trial->failed |= trial->gradient(trial->model, point, &density, trial->slopes);
  }
  return now() - start;
}

static int ascending(const void* a, const void* b) {
  return (*(const double*)a > *(const double*)b) - (*(const double*)a < *(const double*)b);
}

double gradient_ns(Gradient gradient, void* model, long dimension) {
  double* memory = calloc((point_count + 1) * dimension, sizeof(double));
  Trial trial = {gradient, model, dimension, memory + dimension, memory, 0, 0};
  for (long i = 0; i < point_count * dimension; ++i) {
    trial.points[i] = 2 * drand48() - 1;
  }
  time_batch(&trial, 1);
  long calls = 1;
  while (time_batch(&trial, calls) < 1e7) {
    calls *= 2;
  }
  double batches[batch_count];
  for (int i = 0; i < batch_count; ++i) {
    batches[i] = time_batch(&trial, calls) / (double)calls;
  }
  qsort(batches, batch_count, sizeof(double), ascending);
  free(memory);
  return trial.failed ? 0 : batches[batch_count / 2];
}

// nutpie's compiled function takes its arguments in another order.
typedef struct {
  int64_t (*function)(uint64_t dimension, const double* point, double* slopes, double* density, void* data);
  void* data;
  long dimension;
} Nutpie;

static int nutpie_gradient(void* model, const double* point, double* density, double* slopes) {
  const Nutpie* nutpie = model;
  return (int)nutpie->function(nutpie->dimension, point, slopes, density, nutpie->data);
}

double nutpie_gradient_ns(void* function, void* data, long dimension) {
  Nutpie nutpie = {function, data, dimension};
  return gradient_ns(nutpie_gradient, &nutpie, dimension);
}

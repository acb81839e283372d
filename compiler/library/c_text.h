// The parts of a library's C that are the same for every model.
#pragma once

#include <string_view>

namespace reckon::library {

inline constexpr std::string_view header_text =
    R"c(/* A model and its data, compiled by Reckon. Any thread may call these functions at any time.
 *
 * position  the continuous parameters on an unconstrained scale, with the discrete ones summed out
 * values    every parameter on its natural scale; arrays in row-major order, integers as whole doubles
 * cube      numbers between 0 and 1, which the prior's quantiles turn into values
 *
 * A log density of -INFINITY or NaN means that the point is impossible.
 */
#ifndef RECKON_MODEL_H
#define RECKON_MODEL_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

size_t reckon_dimension(void);
size_t reckon_value_count(void);
size_t reckon_cube_dimension(void);

/* In UTF-8, counting from 0. NULL past the end. */
const char* reckon_coordinate_name(size_t index);
const char* reckon_value_name(size_t index);

/* With all constants, and the Jacobian of the transform. */
double reckon_log_density(const double* position);
double reckon_log_density_gradient(const double* position, double* gradient);

/* The first leaves the values of discrete parameters as they are. */
void reckon_constrain(const double* position, double* values);
void reckon_unconstrain(const double* values, double* position);

double reckon_log_prior(const double* values);
double reckon_log_likelihood(const double* values);

/* Returns 0; or 1, and writes nothing, if a prior is improper or has no quantile. */
int reckon_from_cube(const double* cube, double* values);

#ifdef __cplusplus
}
#endif

#endif
)c";

inline constexpr std::string_view exports_text = "{ global: reckon_*; local: *; };\n";

// It goes before the model's tables.
inline constexpr std::string_view opening_text = R"c(#include <pthread.h>
#include <stdlib.h>

typedef void Kernel(const double* const* buffers, const void* const* imports, const double* constants,
                    double* scratch, void* random);
const void* native_address(const char* kind, const char* name);

__asm__(".section .rodata\n.balign 64\nmodel_data:\n.incbin \"data.bin\"\n.text");
extern const char model_data[] __attribute__((visibility("hidden")));

#define RUN(kernel, ...) kernel((const double* const[]){__VA_ARGS__}, kernel##_imports, NULL, scratch(), NULL)
)c";

// And this after them.
inline constexpr std::string_view closing_text = R"c(
static pthread_key_t scratch_key;

__attribute__((constructor)) static void load(void) {
  pthread_key_create(&scratch_key, free);
  find_natives();
}

__attribute__((destructor)) static void unload(void) {
  free(pthread_getspecific(scratch_key));
  pthread_key_delete(scratch_key);
}

static double* scratch(void) {
  void* room = pthread_getspecific(scratch_key);
  if (room == NULL) {
    if (posix_memalign(&room, 64, SCRATCH_SIZE * sizeof(double)) != 0) abort();
    pthread_setspecific(scratch_key, room);
  }
  return room;
}

size_t reckon_dimension(void) { return DIMENSION; }
size_t reckon_value_count(void) { return VALUE_COUNT; }
size_t reckon_cube_dimension(void) { return CUBE_DIMENSION; }
const char* reckon_coordinate_name(size_t index) { return index < DIMENSION ? coordinate_names[index] : NULL; }
const char* reckon_value_name(size_t index) { return index < VALUE_COUNT ? value_names[index] : NULL; }

double reckon_log_density(const double* position) {
  double parts[3];
  RUN(density, position, NULL, parts);
  return parts[0] + parts[1] + parts[2];
}

double reckon_log_density_gradient(const double* position, double* slopes) {
  static const double weights[2] = {1, 1};
  double parts[3];
  RUN(gradient, position, NULL, parts, weights, slopes);
  return parts[0] + parts[1] + parts[2];
}

void reckon_constrain(const double* position, double* values) { RUN(constrain, position, values); }
void reckon_unconstrain(const double* values, double* position) { RUN(unconstrain, position, values); }

double reckon_log_prior(const double* values) {
  double parts[3];
  RUN(natural_density, values, parts);
  return parts[0];
}

double reckon_log_likelihood(const double* values) {
  double parts[3];
  RUN(natural_density, values, parts);
  return parts[1];
}

int reckon_from_cube(const double* cube, double* values) {
#if HAS_CUBE
  RUN(from_cube, cube, values);
#endif
  return !HAS_CUBE;
}
)c";

}  // namespace reckon::library

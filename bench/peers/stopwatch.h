#pragma once

// Returns 0 if it succeeds.
typedef int (*Gradient)(void* model, const double* point, double* density, double* slopes);

// The time of one call, or 0 if any call fails.
double gradient_ns(Gradient gradient, void* model, long dimension);

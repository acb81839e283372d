#include "runtime/diagnostics/fourier.h"

#include <algorithm>
#include <bit>
#include <complex>
#include <unsupported/Eigen/FFT>

namespace reckon {

std::vector<double> lagged_products(In series, std::size_t length) {
  // Padding to twice the length keeps the ends from wrapping round.
  const std::size_t size = std::bit_ceil(2 * length);
  Eigen::FFT<double> transform;
  transform.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  std::vector<double> padded(size);
  std::vector<std::complex<double>> spectrum(size / 2 + 1);
  std::vector<std::complex<double>> power(size / 2 + 1);
  for (std::size_t first = 0; first < series.size(); first += length) {
    std::ranges::copy(series.subspan(first, length), padded.begin());
    transform.fwd(spectrum.data(), padded.data(), static_cast<Eigen::Index>(size));
    for (std::size_t i = 0; i < power.size(); ++i) {
      power[i] += std::norm(spectrum[i]);
    }
  }
  transform.inv(padded.data(), power.data(), static_cast<Eigen::Index>(size));
  padded.resize(length);
  return padded;
}

}  // namespace reckon

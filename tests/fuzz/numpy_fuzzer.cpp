// NumPy's arrays.
#include <cstdint>

#include "tests/fuzz/read_all.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  reckon::read_all(std::string(data, data + size), "file.npy");
  return 0;
}

// Files in gzip and zip.
#include <cstdint>

#include "tests/fuzz/read_all.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  reckon::read_all(std::string(data, data + size), "file");
  return 0;
}

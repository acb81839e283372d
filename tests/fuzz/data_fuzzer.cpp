// Tables in text, between separators or spaces, and JSON.
#include <cstdint>

#include "tests/fuzz/read_all.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  reckon::read_all(bytes, "file.csv");
  reckon::read_all(bytes, "file.json");
  return 0;
}

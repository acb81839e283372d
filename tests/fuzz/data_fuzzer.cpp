// Any bytes, as a table and as JSON, give inputs of a consistent shape or an Error.
#include <cstdint>
#include <cstdlib>
#include <numeric>

#include "driver/data/data_file.h"
#include "grammar/diagnostic.h"
#include "grammar/text_file.h"

namespace reckon {
namespace {

void read_field(const DataField& field, InputKind kind) try {
  std::vector<std::string> warnings;
  const Input input = field.read(kind, warnings);
  const auto size =
      std::accumulate(input.shape.begin(), input.shape.end(), std::size_t{1}, std::multiplies());
  const std::size_t count = kind == InputKind::numbers ? input.numbers.size() : input.texts.size();
  if (count != size || (size > 0 && input.origin(size - 1).empty())) {
    std::abort();
  }
} catch (const Error&) {  // NOLINT(bugprone-empty-catch): a refusal is a right answer.
}

void read_file(decltype(read_table) read, const std::string& bytes) try {
  for (const DataField& field : read(decode_text(bytes, "file").utf8, "file")) {
    read_field(field, InputKind::numbers);
    read_field(field, InputKind::labels);
  }
} catch (const Error&) {  // NOLINT(bugprone-empty-catch)
}

}  // namespace
}  // namespace reckon

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  reckon::read_file(reckon::read_table, bytes);
  reckon::read_file(reckon::read_json, bytes);
  return 0;
}

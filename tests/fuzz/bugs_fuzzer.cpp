// Any bytes, as a BUGS model, parse or give an Error.
#include <cstdint>

#include "grammar/bugs/program.h"
#include "grammar/text_file.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace reckon;
  try {
    const auto source =
        std::make_shared<Source>(Source{"model", decode_text({data, data + size}, "model").utf8});
    bugs::is_bugs(*source);
    bugs::parse_program(source);
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): a refusal is a right answer.
  }
  return 0;
}

// Any bytes, as a model, pass the parser and the checker or give an Error.
#include <cstdint>

#include "compiler/front/check.h"
#include "grammar/parse.h"
#include "grammar/text_file.h"

namespace reckon {
namespace {

class NoData final : public DataSource {
 public:
  [[nodiscard]] std::optional<Input> find(const std::string& /*name*/, InputKind /*kind*/) const override {
    return std::nullopt;
  }
  [[nodiscard]] std::vector<std::string> names() const override { return {}; }
};

void check_model(const std::string& bytes) try {
  const auto source = std::make_shared<Source>(Source{"model", decode_text(bytes, "model").utf8});
  // The fuzzer stays away from this machine's files.
  if (source->text.find("import") == std::string::npos) {
    syntax::is_incomplete(source->text);
    check(source, NoData());
  }
} catch (const Error&) {  // NOLINT(bugprone-empty-catch): a refusal is a right answer.
}

}  // namespace
}  // namespace reckon

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  reckon::check_model({data, data + size});
  return 0;
}

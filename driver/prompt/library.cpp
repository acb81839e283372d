#include "driver/prompt/library.h"

#include "compiler/front/check.h"
#include "grammar/parse.h"
#include "stdlib/stdlib.h"

namespace reckon {
namespace {

std::map<std::string, std::string> read_library() {
  std::map<std::string, std::string> definitions;
  for (const StdlibSource& file : stdlib_sources()) {
    const auto source = std::make_shared<Source>(Source{std::string(file.name), std::string(file.text)});
    for (const syntax::Statement& statement : syntax::parse(source).statements) {
      const std::size_t gap = file.text.rfind("\n\n", statement.span.begin);
      const std::size_t start = gap == std::string_view::npos ? 0 : gap + 2;
      const bool has_comment = file.text[start] == '#';
      const std::size_t begin = has_comment ? start : statement.span.begin;
      if (!statement.name.text.starts_with('_')) {
        definitions[statement.name.text] +=
            std::string(file.text.substr(begin, statement.span.end - begin)) + '\n';
      }
    }
  }
  for (const auto& [name, text] : builtin_help()) {
    definitions.emplace(name, std::string(text) + '\n');
  }
  return definitions;
}

}  // namespace

const std::map<std::string, std::string>& library_definitions() {
  static const std::map<std::string, std::string> definitions = read_library();
  return definitions;
}

}  // namespace reckon

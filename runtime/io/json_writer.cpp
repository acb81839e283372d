// Written directly, since a tree of thousands of summaries would take longer to build than they take to
// compute.
#include <fmt/core.h>

#include <cmath>
#include <concepts>

#include "runtime/io/json.h"
#include "runtime/io/result_fields.h"

namespace reckon {
namespace {

// The members of the outer two levels each get a line.
class JsonWriter {
 public:
  std::string text;

  template <class Value>
  void operator()(std::string_view name, const Value& value) {
    key(name);
    write(value);
  }

  template <class Value>
  void operator()(std::string_view name, const std::optional<Value>& value) {
    if (value) {
      (*this)(name, *value);
    }
  }

  template <class Value>
  void added(std::string_view name, const Value& value) {
    if constexpr (std::ranges::range<Value>) {
      if (value.empty()) {
        return;
      }
    }
    (*this)(name, value);
  }

  void key(std::string_view name) {
    separate();
    text += json_string(name);
    text += ": ";
  }

  void separate() {
    const bool first = text.back() == '{' || text.back() == '[';
    text += first ? "" : ",";
    if (depth_ <= broken_depth) {
      break_line();
    } else if (!first) {
      text += ' ';
    }
  }

  void open(char bracket) {
    text += bracket;
    ++depth_;
  }

  void close(char bracket) {
    if (depth_-- <= broken_depth && text.back() != '{' && text.back() != '[') {
      break_line();
    }
    text += bracket;
  }

  template <class Value>
  void write(const Value& value) {
    if constexpr (std::same_as<Value, double>) {
      text += json_number(value);
    } else if constexpr (std::same_as<Value, bool>) {
      text += value ? "true" : "false";
    } else if constexpr (std::integral<Value>) {
      text += std::to_string(value);
    } else if constexpr (std::same_as<Value, std::string>) {
      text += json_string(value);
    } else if constexpr (std::ranges::range<Value>) {
      open('[');
      for (const auto& item : value) {
        separate();
        write(item);
      }
      close(']');
    } else {
      open('{');
      write_fields(value);
      close('}');
    }
  }

  // The lists of fields serve the reader too, so they take what they could change.
  template <class Value>
  void write_fields(const Value& value) {
    list_fields(*this, const_cast<Value&>(value));
  }

  void write_object(std::string_view name, const auto& items, const auto& write_item) {
    key(name);
    open('{');
    for (const auto& item : items) {
      write_item(item);
    }
    close('}');
  }

 private:
  static constexpr std::size_t broken_depth = 2;

  void break_line() {
    text += '\n';
    text.append(2 * depth_, ' ');
  }

  std::size_t depth_ = 0;
};

void write_modes(const Result& result, JsonWriter& json) {
  const std::vector<Summary> names = named_summaries(result.variables);
  json.key("modes");
  json.open('[');
  for (const Mode& mode : result.modes) {
    json.separate();
    json.open('{');
    json("mass", mode.mass);
    json("log_evidence", mode.log_evidence);
    std::size_t element = 0;
    json.write_object("mean", mode.mean, [&](double mean) { json(names[element++].name, mean); });
    json.close('}');
  }
  json.close(']');
}

}  // namespace

std::string to_json(const Result& result, std::vector<ChainRecord> chains) {
  for (std::size_t chain = chains.size(); chain < result.chains.size(); ++chain) {
    chains.push_back({.draws = result.chains[chain].draws.rows()});
  }
  JsonWriter json;
  json.open('{');
  json("format", run_format);
  json("method", result.method);
  json("seed", result.options.seed);
  json.write_object("variables", result.summaries,
                    [&](const Summary& summary) { json(summary.name, summary); });
  if (!result.plan.empty()) {
    json.write_object("plan", result.plan, [&](const Choice& choice) { json(choice.parameter, choice); });
  }
  if (!result.modes.empty()) {
    write_modes(result, json);
  }
  json.write_object("figures", result.figures,
                    [&](const Figure& figure) { json(figure.name, figure.value); });
  json.write_fields(result);
  json("chains", chains);
  json.close('}');
  return json.text + '\n';
}

std::string json_number(double value) {
  if (!std::isfinite(value)) {
    return std::isnan(value) ? "null" : value > 0 ? "\"inf\"" : "\"-inf\"";
  }
  return fmt::format("{}", value);
}

std::string json_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') {
      quoted += {'\\', letter};
    } else if (letter == '\n') {
      quoted += "\\n";
    } else if (static_cast<unsigned char>(letter) < ' ') {
      quoted += fmt::format("\\u{:04x}", static_cast<int>(letter));
    } else {
      quoted += letter;
    }
  }
  return quoted + '"';
}

}  // namespace reckon

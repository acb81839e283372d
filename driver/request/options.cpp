#include "driver/request/options.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <limits>

#include "engine/data/fields/cells.h"
#include "runtime/run.h"

namespace reckon {
namespace {

using Word = const std::string&;

template <typename Number>
bool read_whole_word(Word text, Number& number) {
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  return failure == std::errc() && end == text.data() + text.size();
}

// A count may be written as 1e6.
std::size_t count_from(Word text, std::size_t least, std::size_t most = 1'000'000'000) {
  double count = 0;
  if (!read_whole_word(text, count) || count != std::floor(count) || count < static_cast<double>(least) ||
      count > static_cast<double>(most)) {
    throw UsageError(fmt::format("a whole number from {} to {}", least, format_count(most)));
  }
  return static_cast<std::size_t>(count);
}

double positive_from(Word text, double limit = std::numeric_limits<double>::infinity()) {
  double number = 0;
  if (!read_whole_word(text, number) || !(number > 0 && number < limit)) {
    throw UsageError(std::isinf(limit) ? "a number above 0"
                                       : fmt::format("a number between 0 and {}", limit));
  }
  return number;
}

std::uint64_t seed_from(Word text) {
  std::uint64_t seed = 0;
  if (!read_whole_word(text, seed)) {
    throw UsageError("a whole number from 0 to 2^64 - 1");
  }
  return seed;
}

std::string choice_from(Word text, const std::vector<std::string>& choices) {
  if (std::ranges::count(choices, text) == 0) {
    throw UsageError(fmt::format("one of {}", fmt::join(choices, ", ")));
  }
  return text;
}

std::string path_from(Word text) {
  if (text.empty()) {
    throw UsageError("a path");
  }
  return text;
}

Assignment assignment_from(std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos || trim(text.substr(0, equals)).empty()) {
    throw UsageError("NAME=VALUE, as in 'mu=[1, 2.5]'");
  }
  return {std::string(trim(text.substr(0, equals))), std::string(text.substr(equals + 1))};
}

void add_start(Word text, StartSources& starts) {
  if (is_assignment(text)) {
    starts.values.push_back(assignment_from(text));
  } else if (text.empty()) {
    throw UsageError("NAME=VALUE or a file");
  } else {
    starts.files.push_back(text);
  }
}

// Commas may stand between the names too, though not within brackets.
void add_kept_names(Word text, std::vector<std::string>& names) {
  const std::size_t count = names.size();
  for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end + 1) {
    end = text.find('[') == std::string::npos ? std::min(text.find(',', begin), text.size()) : text.size();
    if (const std::string_view name = trim(std::string_view(text).substr(begin, end - begin));
        !name.empty()) {
      names.emplace_back(name);
    }
  }
  if (names.size() == count) {
    throw UsageError("the name of a parameter, an output or a let");
  }
}

std::string describe_methods() {
  std::string text = "How to fit (default auto):";
  for (const Method& method : methods()) {
    text += fmt::format("\n  {:<11}{}", method.name, method.description);
  }
  return text;
}

std::vector<Option> method_option_table() {
  return {
      {"--method", "M", describe_methods(),
       [](Request& r, Word w) { r.run.method = choice_from(w, method_names()); }},
      {"--seed", "S", "The same seed gives the same draws; left out, one is chosen",
       [](Request& r, Word w) { r.run.seed = seed_from(w); }},
      {"--chains", "C", "Number of chains (default 4)",
       [](Request& r, Word w) { r.run.chains = count_from(w, 1, 4096); }},
      {"--warmup", "W", "Warm-up iterations for each chain",
       [](Request& r, Word w) { r.run.warmup = count_from(w, 0); }},
      {"--draws", "N", "Keep exactly N draws for each chain",
       [](Request& r, Word w) { r.run.draws = count_from(w, 1); }},
      {"--ess", "N", "Without --draws, go on to this effective sample size (default 400)",
       [](Request& r, Word w) { r.run.ess = positive_from(w); }},
      {"--thin", "T", "Keep one iteration in T", [](Request& r, Word w) { r.run.thin = count_from(w, 1); }},
      {"--threads", "T", "Threads to use (default: every core)",
       [](Request& r, Word w) { r.run.threads = count_from(w, 1, 4096); }},
      {"--init", "START...",
       "Where chains start: NAME=VALUE as for --at, or a data file\nfor all chains, or a file for each",
       [](Request& r, Word w) { add_start(w, r.starts); }},
      {"--accept", "P", "Target acceptance of NUTS (default: raised if it diverges)",
       [](Request& r, Word w) { r.run.accept = positive_from(w, 1); }},
      {"--max-depth", "N", "Greatest depth of a tree of NUTS (default 10)",
       [](Request& r, Word w) { r.run.max_depth = count_from(w, 1, 30); }},
      {"--proposal", "P", "For mh: walk, single or independent. For importance: prior",
       [](Request& r, Word w) { r.run.proposal = w; }},
      {"--anneal", "", "Cool during the warm-up of mh; search globally in optimize",
       [](Request& r, Word) { r.run.anneal = true; }},
      {"--live", "N", "Live points of nested sampling (default 500)",
       [](Request& r, Word w) { r.run.live = count_from(w, 2, 10'000'000); }},
      {"--tolerance", "T", "Stop nested sampling when log Z cannot grow by T (default 0.1)",
       [](Request& r, Word w) { r.run.tolerance = positive_from(w); }},
      {"--sobol", "", "Scrambled quasi-random points for prior",
       [](Request& r, Word) { r.run.sobol = true; }},
      {"--grid", "N", "For quadrature, a plain grid of N points on each axis",
       [](Request& r, Word w) { r.run.grid = count_from(w, 2); }},
      {"--level", "P", "Mass of the credible intervals (default 0.95)",
       [](Request& r, Word w) { r.run.level = positive_from(w, 1); }},
      {"--keep", "NAME...", "Store and summarise only these parameters, outputs and lets",
       [](Request& r, Word w) { add_kept_names(w, r.run.keep); }},
      {"--loo", "", "Add leave-one-out cross-validation", [](Request& r, Word) { r.run.loo = true; }},
  };
}

std::vector<Option> model_option_table() {
  return {
      {"--set", "NAME=VALUE", "Override one input, as in --set 'n=[5, 5]'",
       [](Request& r, Word w) { r.settings.push_back(assignment_from(w)); }},
      {"--at", "NAME=VALUE", "The value of a parameter, as in --at 'mu=[1, 2.5]'",
       [](Request& r, Word w) { r.point.push_back(assignment_from(w)); }},
      {"--no-pass", "NAME", "Switch off one of the compiler's passes",
       [](Request& r, Word w) { r.compile.disabled_passes.insert(choice_from(w, optional_passes())); }},
      {"--vector-width", "N", "Doubles in a vector: 1, 2, 4 or 8 (default: the processor's)",
       [](Request& r, Word w) { r.compile.vector_width = std::stoi(choice_from(w, {"1", "2", "4", "8"})); }},
      {"--cpu", "NAME", "Generate code for this processor, such as x86-64-v3 (default: this machine's)",
       [](Request& r, Word w) { r.cpu = choice_from(w, cpu_names()); }},
      {"--stage", "STAGE", fmt::format("One of {} (default optimized)", fmt::join(stage_names(), ", ")),
       [](Request& r, Word w) { r.stage = choice_from(w, stage_names()); }},
      {"--simulations", "N", "Data sets to simulate and fit (default 500)",
       [](Request& r, Word w) { r.simulations = count_from(w, 10, 1'000'000); }},
  };
}

std::vector<Option> output_option_table() {
  return {
      {"--out", "DIR", "Save the run in this folder", [](Request& r, Word w) { r.out = path_from(w); }},
      {"-o,--output", "FILE", "The file to write", [](Request& r, Word w) { r.out = path_from(w); }},
      {"--force", "", "Replace a saved run", [](Request& r, Word) { r.force = true; }},
      {"--checkpoint-every", "S", "Seconds between checkpoints of a saved run (default 30)",
       [](Request& r, Word w) { r.checkpoint_seconds = positive_from(w); }},
      {"--all", "", "Show every element of long arrays", [](Request& r, Word) { r.all = true; }},
      {"--json", "", "Print JSON instead of a table", [](Request& r, Word) { r.json = true; }},
      {"--strict", "", "Exit with status 3 if there is a warning", [](Request& r, Word) { r.strict = true; }},
  };
}

OptionNames joined(OptionNames names, const OptionNames& more) {
  names.insert(names.end(), more.begin(), more.end());
  return names;
}

}  // namespace

bool is_assignment(const std::string& word) {
  std::error_code ignored;
  return word.find('=') != std::string::npos && !std::filesystem::exists(word, ignored);
}

const Option& find_option(std::string_view name) {
  static const std::vector<Option> tables[] = {method_option_table(), model_option_table(),
                                               output_option_table()};
  for (const std::vector<Option>& table : tables) {
    if (const auto found = std::ranges::find(table, name, &Option::name); found != table.end()) {
      return *found;
    }
  }
  throw std::logic_error(fmt::format("a command lists the unknown option {}", name));
}

OptionNames model_options(const OptionNames& more) {
  return joined(more, {"--set", "--no-pass", "--vector-width"});
}

OptionNames fit_options(const OptionNames& more) {
  return joined(
      {"--method", "--seed", "--chains", "--warmup", "--draws", "--ess", "--thin", "--threads", "--init",
       "--accept", "--max-depth", "--proposal", "--anneal", "--live", "--tolerance", "--sobol", "--grid"},
      model_options(more));
}

OptionNames run_options() {
  return fit_options({"--level", "--keep", "--loo", "--out", "--force", "--checkpoint-every", "--all",
                      "--json", "--strict"});
}

OptionNames prediction_options() {
  return {"-o,--output", "--set", "--seed", "--level", "--threads", "--all", "--json", "--strict"};
}

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  for (const Method& method : methods()) {
    names.emplace_back(method.name);
  }
  return names;
}

std::vector<std::string> stage_names() {
  return {"ast", "ir", "passes", "times", "optimized", "llvm", "asm"};
}

}  // namespace reckon

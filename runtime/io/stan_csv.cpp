#include "runtime/io/stan_csv.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>
#include <unordered_set>

#include "runtime/io/files.h"

namespace reckon {
namespace {

struct CsvColumn {
  std::string name;
  std::size_t place = 0;  // In a draw.
};

// Stan's arrays are column-major. Its readers need every cell of an array, so each missing cell is a scalar,
// and so is each element of a ragged array.
std::vector<CsvColumn> plain_columns(const std::vector<Variable>& variables) {
  std::vector<CsvColumn> columns;
  for (const Variable& variable : variables) {
    const std::size_t first = columns.size();
    columns.resize(first + variable.size);
    for (std::size_t element = 0; element < variable.size; ++element) {
      const std::vector<std::int64_t> indices = element_indices(variable, element);
      std::string name = variable.name;
      std::size_t place = 0;
      std::size_t stride = 1;
      for (std::size_t axis = 0; axis < indices.size(); ++axis) {
        const std::int64_t subscript = indices[axis] - (variable.is_ragged() ? variable.shifts[axis] : 0);
        name += fmt::format("{}{}{}", variable.cells.empty() ? "." : "_", subscript < 0 ? "minus" : "",
                            std::abs(subscript));
        place += (indices[axis] - 1) * stride;
        stride *= variable.shape[axis];
      }
      columns[first + (variable.cells.empty() ? place : element)] = {name, variable.offset + element};
    }
  }
  return columns;
}

// The missing cell y[2] is y_2, unless a variable or another cell has that name.
std::vector<CsvColumn> csv_columns(const std::vector<Variable>& variables) {
  std::vector<CsvColumn> columns = plain_columns(variables);
  std::unordered_set<std::string> taken;
  for (const Variable& variable : variables) {
    if (variable.cells.empty()) {
      taken.insert(variable.name);
    }
  }
  for (const Variable& variable : variables) {
    for (CsvColumn& column : std::span(columns).subspan(variable.offset, variable.cells.size())) {
      while (!taken.insert(column.name).second) {
        column.name += variable.is_ragged() ? "_ragged" : "_missing";
      }
    }
  }
  return columns;
}

// The readers insist on lp__, so a method without it writes zeros.
std::string csv_header(const Result& result, const std::vector<CsvColumn>& columns) {
  std::string header =
      result.statistic_names.empty() ? "lp__" : fmt::format("{}", fmt::join(result.statistic_names, ","));
  for (const CsvColumn& column : columns) {
    header += ',' + column.name;
  }
  return header;
}

std::string csv_preamble(const Result& result, std::size_t index, const std::vector<CsvColumn>& columns) {
  const Chain& chain = result.chains[index];
  const bool nuts = result.statistic_names.size() > 1;
  const std::size_t warmup = std::max<std::size_t>(result.warmup, 1);  // cmdstanpy 1 refuses 0.
  std::string text = fmt::format(
      "# stan_version_major = 2\n# stan_version_minor = 36\n# stan_version_patch = 0\n# model = "
      "reckon_model\n"
      "# method = sample\n# num_samples = {}\n# num_warmup = {}\n# save_warmup = 0\n# thin = {}\n",
      chain.draws.rows() * result.thin, warmup, result.thin);
  text += nuts ? fmt::format("# algorithm = hmc\n# engine = nuts\n# max_depth = {}\n# metric = diag_e\n",
                             result.options.max_depth)
               : fmt::format("# algorithm = {}\n", result.method);
  text += fmt::format("# id = {}\n# seed = {}\n{}\n", index + 1, result.options.seed,
                      csv_header(result, columns));
  if (nuts) {
    text += fmt::format(
        "# Adaptation terminated\n# Step size = {}\n# Diagonal elements of inverse mass matrix:\n# {}\n",
        chain.step_size, fmt::join(chain.inverse_metric, ", "));
  }
  return text;
}

// From version 2 on, cmdstanpy reads the settings from a file beside each chain instead of from its comments.
// Its name for any sampler without the columns of NUTS is fixed_param.
std::string chain_settings(const Result& result, std::size_t index) {
  return fmt::format(
      R"({{"model_name": "reckon_model", "stan_major_version": "2", "stan_minor_version": "36", )"
      R"("stan_patch_version": "0", "id": {0}, "output": {{"file": "chain_{0}.csv"}}, )"
      R"("method": {{"value": "sample", "sample": {{"num_samples": {1}, "num_warmup": {2}, )"
      R"("save_warmup": false, "thin": {3}, "algorithm": "{4}", "max_depth": {5}}}}}}})"
      "\n",
      index + 1, result.chains[index].draws.rows() * result.thin, result.warmup, result.thin,
      result.statistic_names.size() > 1 ? "hmc" : "fixed_param", result.options.max_depth);
}

void append_cell(std::string& text, double value) {
  std::array<char, 32> digits{};
  if (std::isnan(value)) {
    text += "NaN";
  } else {
    text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
  }
  text += ',';
}

void write_rows(const Chain& chain, const std::vector<CsvColumn>& columns, std::size_t first,
                OutputFile& file) {
  constexpr std::size_t piece_size = 1 << 18;
  std::string text;
  for (std::size_t row = first; row < chain.draws.rows(); ++row) {
    if (chain.statistics.width == 0) {
      append_cell(text, 0);
    }
    for (const double statistic : chain.statistics.row(row)) {
      append_cell(text, statistic);
    }
    for (const CsvColumn& column : columns) {
      append_cell(text, chain.draws.at(row, column.place));
    }
    text.back() = '\n';
    if (text.size() > piece_size) {
      file.write(text);
      text.clear();
    }
  }
  file.write(text);
}

bool parse_row(std::string_view line, Out cells) {
  const char* next = line.data();
  const char* end = next + line.size();
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (i > 0 && (next == end || *next++ != ',')) {
      return false;
    }
    const auto [after, error] = std::from_chars(next, end, cells[i]);
    if (error != std::errc()) {
      return false;
    }
    next = after;
  }
  return next == end;
}

// The whole lines of a text that are not comments.
struct CsvLines {
  std::string_view rest;
  std::size_t number = 0;

  std::optional<std::string_view> next() {
    for (std::size_t end = rest.find('\n'); end != std::string_view::npos; end = rest.find('\n')) {
      std::string_view line = rest.substr(0, end);
      rest.remove_prefix(end + 1);
      line.remove_suffix(line.ends_with('\r') ? 1 : 0);
      ++number;
      if (!line.empty() && line[0] != '#') {
        return line;
      }
    }
    return std::nullopt;
  }
};

}  // namespace

std::filesystem::path chain_path(const std::filesystem::path& folder, std::size_t chain) {
  return folder / fmt::format("chain_{}.csv", chain + 1);
}

void write_chain(const Result& result, std::size_t chain, bool finished,
                 const std::filesystem::path& folder) {
  const std::vector<CsvColumn> columns = csv_columns(result.variables);
  OutputFile file(chain_path(folder, chain), OutputFile::Start::replace);
  file.write(csv_preamble(result, chain, columns));
  write_rows(result.chains[chain], columns, 0, file);
  if (finished) {
    const Seconds& seconds = result.seconds;
    file.write(fmt::format(
        "# \n#  Elapsed Time: {:.6f} seconds (Warm-up)\n#                {:.6f} seconds (Sampling)\n"
        "#                {:.6f} seconds (Total)\n# \n",
        seconds.warmup, seconds.sample, seconds.warmup + seconds.sample));
    replace_file(folder / fmt::format("chain_{}_config.json", chain + 1), chain_settings(result, chain));
  }
  file.commit();
}

void append_to_chain(const Result& result, std::size_t chain, std::size_t first_row,
                     const std::filesystem::path& folder) {
  OutputFile file(chain_path(folder, chain), OutputFile::Start::append);
  write_rows(result.chains[chain], csv_columns(result.variables), first_row, file);
  file.commit();
}

Chain read_chain(const Result& result, const std::filesystem::path& path, std::size_t rows) {
  const std::vector<CsvColumn> columns = csv_columns(result.variables);
  Chain chain{.draws = {.width = columns.size()}, .statistics = {.width = result.statistic_names.size()}};
  if (rows == 0) {
    return chain;
  }
  const std::string text = read_saved_file(path);
  CsvLines lines{text};
  // The first release let names collide.
  if (const std::optional<std::string_view> header = lines.next();
      header != csv_header(result, columns) &&
      header != csv_header(result, plain_columns(result.variables))) {
    throw damaged_file(path.string(), "its header does not name the run's variables");
  }
  const std::size_t leading = std::max<std::size_t>(chain.statistics.width, 1);
  std::vector<double> cells(leading + columns.size());
  for (std::size_t row = 0; row < rows; ++row) {
    const std::optional<std::string_view> line = lines.next();
    if (!line) {
      throw damaged_file(path.string(), fmt::format("it ends after {} of its {} draws", row, rows));
    }
    if (!parse_row(*line, cells)) {
      throw damaged_file(path.string(), fmt::format("line {} is not {} numbers", lines.number, cells.size()));
    }
    std::copy_n(cells.begin(), chain.statistics.width, chain.statistics.add_row().begin());
    const Out draw = chain.draws.add_row();
    for (std::size_t i = 0; i < columns.size(); ++i) {
      draw[columns[i].place] = cells[leading + i];
    }
  }
  return chain;
}

}  // namespace reckon

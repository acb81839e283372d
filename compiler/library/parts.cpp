#include "compiler/library/parts.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/codegen/unit.h"
#include "compiler/kernels/whole_model.h"
#include "compiler/library/c_text.h"
#include "compiler/plan/marginalize.h"

namespace reckon::library {
namespace {

constexpr std::size_t data_alignment = 64;

kernels::BlockDesign design_without_discretes(kernels::Context& context, const plan::Chains& chains) {
  std::vector<ir::Sum> density = chains.summed_out_of(context.density());
  for (const ir::Parameter* parameter : context.parameters()) {
    if (!parameter->discrete() || chains.has(*parameter)) {
      continue;
    }
    auto marginal = plan::marginalize(context, density, *parameter);
    if (const auto* refusal = std::get_if<plan::Refusal>(&marginal)) {
      const std::string obstacle = chains.obstacle(*parameter);
      throw Error(parameter->span,
                  fmt::format("a library's gradient needs {} summed out, but {}", parameter->name,
                              obstacle.empty() ? refusal->reason : obstacle),
                  {"sum it out in the model, with log_sum_exp and factor; or fit the model with reckon run"});
    }
    density = std::get<0>(std::move(marginal));
  }
  return kernels::design_block(context, context.continuous_parameters(), density, true);
}

std::vector<std::string> value_names(const Model& model) {
  std::vector<std::string> names;
  for (const Variable& variable : model.variables) {
    for (std::size_t k = 0; k < variable.size && !variable.is_output; ++k) {
      const auto place = variable.cells.empty() ? static_cast<std::int64_t>(k) : variable.cells[k];
      names.push_back(kernels::element_name(variable.name, variable.shape, place, variable.shifts));
    }
  }
  return names;
}

// Names hold only letters, digits and brackets, so they need no escapes.
std::string table_of_names(std::string_view table, const std::vector<std::string>& names) {
  std::string text = fmt::format("static const char* const {}[] = {{", table);
  for (const std::string& name : names) {
    text += fmt::format("\"{}\", ", name);
  }
  return text + "NULL};\n";
}

class LibraryBuilder {
 public:
  LibraryBuilder(kernels::Context& context, std::string cpu) : context_(context), cpu_(std::move(cpu)) {}

  void add(const kernels::Recipe& recipe) {
    codegen::Unit unit(context_.program(recipe), context_.options(), cpu_);
    tables_ += fmt::format("Kernel {0};\nstatic const void* {0}_imports[] = {{", recipe.name);
    const std::vector<codegen::Import>& imports = unit.environment().imports;
    for (std::size_t slot = 0; slot < imports.size(); ++slot) {
      if (imports[slot].array != nullptr) {
        tables_ += fmt::format("model_data + {}, ", offset_of(*imports[slot].array));
        continue;
      }
      tables_ += "NULL, ";
      if (imports[slot].kind == codegen::Import::Kind::failures) {
        continue;
      }
      lookups_ += fmt::format("  {}_imports[{}] = native_address(\"{}\", \"{}\");\n", recipe.name, slot,
                              kind_of(imports[slot]), imports[slot].name);
    }
    tables_ += "NULL};\n";
    scratch_size_ = std::max(scratch_size_, unit.environment().scratch_size);
    parts_.files[recipe.name + ".o"] = unit.object_code();
  }

  LibraryParts finish(const Model& model) {
    const std::string sizes = fmt::format(
        "#define DIMENSION {}\n#define VALUE_COUNT {}\n#define CUBE_DIMENSION {}\n#define HAS_CUBE {:d}\n"
        "#define SCRATCH_SIZE {}\n",
        model.continuous.dimension, model.value_count, model.cube_dimension,
        parts_.files.contains("from_cube.o"), scratch_size_);
    parts_.files["library.c"] =
        fmt::format("{}{}{}{}{}static void find_natives(void) {{\n{}}}\n{}", opening_text, sizes,
                    table_of_names("coordinate_names", model.continuous.coordinate_names),
                    table_of_names("value_names", value_names(model)), tables_, lookups_, closing_text);
    return std::move(parts_);
  }

 private:
  static std::string_view kind_of(const codegen::Import& import) {
    using Kind = codegen::Import::Kind;
    return import.kind == Kind::function ? "function" : import.kind == Kind::forward ? "forward" : "backward";
  }

  std::size_t offset_of(const ir::Array& array) {
    std::string& data = parts_.files["data.bin"];
    const auto [entry, is_new] = offsets_.try_emplace(&array, data.size());
    if (is_new) {
      data.append(reinterpret_cast<const char*>(array.values.data()), array.values.size() * sizeof(double));
      data.resize((data.size() / data_alignment + 1) * data_alignment);
    }
    return entry->second;
  }

  kernels::Context& context_;
  std::string cpu_;
  LibraryParts parts_{
      std::string(header_text),
      {{"exports.map", std::string(exports_text)}, {"data.bin", std::string(data_alignment, 0)}}};
  std::map<const ir::Array*, std::size_t> offsets_;
  std::string tables_;
  std::string lookups_;
  std::int64_t scratch_size_ = 1;
};

}  // namespace

LibraryParts parts_of(kernels::Context& context, const Model& model, const plan::Chains& chains,
                      const std::string& cpu) {
  const kernels::BlockDesign design = design_without_discretes(context, chains);
  LibraryBuilder builder(context, cpu);
  builder.add(kernels::density_recipe(context, design, false));
  builder.add(kernels::density_recipe(context, design, true));
  builder.add(kernels::constrain_recipe(context, design));
  builder.add(kernels::unconstrain_recipe(context, design));
  builder.add(kernels::natural_density_recipe(context, context.density()));
  const auto lacks_cube = [](const ir::Parameter& parameter) { return parameter.no_cube.has_value(); };
  if (std::ranges::none_of(context.model().parameters, lacks_cube)) {
    builder.add(kernels::cube_recipe(context, context.parameters()));
  }
  return builder.finish(model);
}

}  // namespace reckon::library

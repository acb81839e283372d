#pragma once

#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"
#include "engine/core/problem.h"
#include "runtime/result.h"

namespace reckon {

// The values that `--at` gives to whole parameters (`mu=[1, 2]`, `mu=0`) or to elements (`mu[2]=1`).
struct GivenValues {
  std::vector<double> values;
  std::vector<bool> is_given;
};

// Collects such values one name at a time. `origin` leads each message, as in "--at mu".
class PointReader {
 public:
  explicit PointReader(const Model& model);

  void require_known(const std::string& name, const std::string& origin) const;
  void assign(const std::string& name, const Input& input, const std::string& origin);
  void assign_all(const std::vector<Assignment>& assignments, const std::string& option);
  [[nodiscard]] const GivenValues& given() const { return given_; }

 private:
  void assign_elements(const Variable& variable, const std::vector<std::size_t>& elements,
                       const std::string& name, const Input& input, const std::string& origin);

  const Model& model_;
  Result names_;
  GivenValues given_;
};

GivenValues read_values(const Model& model, const std::vector<Assignment>& point);

// Throws an Error that names what has no value.
void require_all_values(const Model& model, const GivenValues& given);

}  // namespace reckon

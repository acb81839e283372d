// The registry behind find_function.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "stdlib/native/native.h"

namespace reckon::native {

class FunctionTable {
 public:
  // `slopes` gives the partial derivative in each argument, or null for none. They are entered as
  // _NAME_slope, or _NAME_slope_1, _NAME_slope_2, ... if there are several.
  template <class... Doubles>
  Function& add(const std::string& name, double (*value)(Doubles...),
                const std::vector<decltype(value)>& slopes = {}) {
    Function& function = enter(name, sizeof...(Doubles), reinterpret_cast<Address>(value));
    for (std::size_t argument = 0; argument < slopes.size(); ++argument) {
      enter_slope(function, argument, reinterpret_cast<Address>(slopes[argument]));
    }
    return function;
  }

  [[nodiscard]] const Function* find(std::string_view name) const;

 private:
  using Address = void (*)();

  Function& enter(const std::string& name, int arity, Address address);
  void enter_slope(Function& function, std::size_t argument, Address address);

  std::map<std::string, Function, std::less<>> functions_;
};

// The CDFs and quantiles of families.h, with their derivatives.
void add_family_functions(FunctionTable& table);

}  // namespace reckon::native

// Points from which a search or a chain may begin.
#pragma once

#include <functional>
#include <vector>

#include "runtime/support/log_sums.h"
#include "runtime/task.h"

namespace reckon::search {

struct Candidate {
  std::vector<double> values;
  double log_density = log_zero;
  bool is_selected = false;  // For its density, and not merely as the next that came.
};

// Half are draws from the prior. The others serve priors that are vague or improper: they are such draws
// shrunk towards zero on the unconstrained scale, and points in boxes around zero.
class Candidates {
 public:
  // Gives the log density, or log_zero. It may first improve the values, as by drawing labels to suit them.
  using Score = std::function<double(std::vector<double>& values, Random& random)>;

  // `block` has every continuous parameter. Those of the `given` values that are not NaN are held fixed.
  Candidates(const Task& task, const Block& block, Score score, In given = {});

  // Looks at `tried` new points, or at up to `most` if few are possible, and gives up to `wanted` possible
  // ones. They are in turn the best, and the next that came: the best alone could all lie on one side.
  std::vector<Candidate> choose(std::size_t tried, std::size_t wanted, std::size_t most = 100'000);

  // The next point, whether or not it is possible, with no score.
  std::vector<double> next();

  // The model's reason why none is possible.
  [[nodiscard]] std::string explain_failure() const;

 private:
  void draw(std::size_t number, Random& random, std::vector<double>& values) const;
  void hold_given(Out values) const;
  [[nodiscard]] Candidate make(std::size_t number) const;

  const Task& task_;
  const Block& block_;
  Score score_;
  In given_;
  std::size_t count_ = 0;
};

}  // namespace reckon::search

#include "runtime/search/candidates.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/support/streams.h"

namespace reckon::search {
namespace {

enum class Source { prior, shrunk_prior, small_box, any_box };

constexpr std::array sources = {Source::prior, Source::small_box,    Source::prior, Source::shrunk_prior,
                                Source::prior, Source::shrunk_prior, Source::prior, Source::any_box};

}  // namespace

Candidates::Candidates(const Task& task, const Block& block, Score score, In given)
    : task_(task), block_(block), score_(std::move(score)), given_(given) {}

void Candidates::hold_given(Out values) const {
  for (std::size_t i = 0; i < given_.size(); ++i) {
    values[i] = std::isnan(given_[i]) ? values[i] : given_[i];
  }
}

void Candidates::draw(std::size_t number, Random& random, std::vector<double>& values) const {
  values.resize(task_.model.value_count);
  task_.model.draw_prior(random, values);
  const Source source = sources[number % sources.size()];
  if (source != Source::prior && block_.dimension > 0) {
    std::vector<double> position(block_.dimension);
    if (source == Source::shrunk_prior) {
      block_.unconstrain(values, position);
      const double factor = std::pow(10, -8 * std::pow(random.uniform(), 2));
      std::ranges::transform(position, position.begin(), [&](double x) { return factor * x; });
    } else {
      const double radius =
          source == Source::small_box ? 2 : std::pow(10, 12 * std::pow(random.uniform(), 3) - 1);
      std::ranges::generate(position, [&] { return radius * (2 * random.uniform() - 1); });
    }
    block_.constrain(position, values);
  }
  hold_given(values);
}

Candidate Candidates::make(std::size_t number) const {
  Random random = stream(task_.options.seed, "candidate", number);
  Candidate candidate;
  draw(number, random, candidate.values);
  candidate.log_density = score_(candidate.values, random);
  return candidate;
}

std::vector<double> Candidates::next() {
  Random random = stream(task_.options.seed, "candidate", count_);
  std::vector<double> values;
  draw(count_++, random, values);
  return values;
}

// Only the scores are kept, and the chosen points are made again, so memory does not grow with `tried`.
std::vector<Candidate> Candidates::choose(std::size_t tried, std::size_t wanted, std::size_t most) {
  constexpr std::size_t parts = 8;
  // A large model cannot afford to look for long, and would not find a needle anyway.
  const std::size_t limit =
      std::min(std::max<std::size_t>(16'000'000 / (task_.model.value_count + 1), 800), most);
  const std::size_t first = count_;
  std::vector<double> scores;
  std::vector<std::size_t> possible;
  const auto is_enough = [&] {
    return possible.size() >= wanted ||
           scores.size() >= (possible.size() >= 4 ? std::min(16 * tried, limit) : limit) ||
           (!scores.empty() && task_.monitor.interrupted());
  };
  while (!is_enough()) {
    const std::size_t begin = scores.size();
    scores.resize(begin + tried, log_zero);
    task_.workers.for_each(parts, [&](std::size_t part) {
      for (std::size_t i = begin + part; i < scores.size(); i += parts) {
        scores[i] = i >= wanted && task_.monitor.interrupted() ? log_zero : make(first + i).log_density;
      }
    });
    for (std::size_t i = begin; i < scores.size(); ++i) {
      possible.insert(possible.end(), scores[i] > log_zero ? 1 : 0, i);
    }
  }
  count_ += scores.size();

  const std::size_t count = std::min(wanted, possible.size());
  const std::size_t unselected = count / 2;
  std::ranges::sort(std::span(possible).subspan(unselected), std::greater(),
                    [&](std::size_t i) { return scores[i]; });
  std::vector<Candidate> chosen;
  for (std::size_t k = 0; k < count; ++k) {
    const bool is_selected = k % 2 == 0;
    chosen.push_back(make(first + possible[is_selected ? unselected + k / 2 : k / 2]));
    chosen.back().is_selected = is_selected;
  }
  return chosen;
}

std::string Candidates::explain_failure() const {
  std::vector<std::vector<double>> points(64);
  for (std::size_t number = 0; number < points.size(); ++number) {
    points[number] = make(number).values;
  }
  return task_.model.explain(points);
}

}  // namespace reckon::search

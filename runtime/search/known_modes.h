// The modes that a sampler knows of: it starts in them, jumps between them, and is checked against them.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "runtime/search/modes.h"
#include "runtime/support/numerics/student_mixture.h"

namespace reckon::search {

struct KnownMode {
  Whitening whitening;
  double log_mass = log_zero;
  bool is_measured = false;  // Otherwise the whitening is only a place, and the mass only a height.
  bool is_rounded = false;
  bool is_weighed = false;  // Importance sampling has confirmed the mass.

  void transfer(Archive& archive) { archive(whitening, log_mass, is_measured, is_rounded, is_weighed); }
};

class KnownModes {
 public:
  explicit KnownModes(const Task& task) : task_(task) {}

  // False before a search, if there are no continuous parameters, or if discrete ones cannot be summed out.
  [[nodiscard]] bool has_target() const { return target_ != nullptr; }
  [[nodiscard]] const Target& target() const { return *target_; }

  // Searches, and gives the basins of the modes that it keeps, in their order; then those of no mode. `hints`
  // are values to climb from.
  std::vector<Basin> search(const std::vector<std::vector<double>>& hints = {});

  // Takes in regions that chains have found, and weighs all the modes again.
  void add(const std::vector<KnownMode>& found);
  void weigh();

  // From the heaviest down, without those of negligible mass.
  [[nodiscard]] const std::vector<KnownMode>& modes() const { return modes_; }
  [[nodiscard]] std::size_t size() const { return modes_.size(); }
  // Of the modes, as their masses stand. It needs at least one.
  [[nodiscard]] const StudentMixture& mixture() const { return *mixture_; }
  [[nodiscard]] std::size_t likeliest_mode(In position) const;

  // There are several, few enough, and all measured. Jumps among a part of the modes would hide the rest.
  [[nodiscard]] bool allow_jumps() const;
  [[nodiscard]] bool is_complete() const { return is_complete_; }

  // The heaviest mode that was left out as negligible, if any.
  struct LeftOut {
    std::vector<double> values;
    double log_share = log_zero;
    std::vector<std::vector<double>> positions;  // Of all such modes.

    void transfer(Archive& archive) { archive(values, log_share, positions); }
  };
  [[nodiscard]] const LeftOut& left_out() const { return left_out_; }

  [[nodiscard]] Counts counts() const { return target_ ? target_->counts() : Counts(); }
  void transfer(Archive& archive);

 private:
  [[nodiscard]] double negligible_gap(const KnownMode& mode) const;
  std::vector<std::size_t> keep_weighty();
  void leave_out(const KnownMode& mode, double log_heaviest);
  void make_mixture();

  Task task_;
  std::unique_ptr<Target> target_;
  std::vector<KnownMode> modes_;
  std::optional<StudentMixture> mixture_;
  bool is_complete_ = true;
  LeftOut left_out_;
};

}  // namespace reckon::search

// A distribution with its arguments: one from the library or the model, or a combination of others.
#pragma once

#include "compiler/front/core/scope.h"
#include "compiler/front/distributions/domain.h"
#include "compiler/front/resolve/arguments.h"

namespace reckon::front {

enum class Tail { lower, upper };

// The position of one draw in an array of draws.
struct DrawPosition {
  // The indices that count the draws. An argument with n more dimensions than it needs takes the list of n.
  std::vector<Exprs> layouts;
  Exprs extents;  // Of one draw.
  std::string subject;
};

// An argument of a distribution, for all draws.
struct Argument {
  Value value;
  Span span;
  std::string name;
  std::size_t rank = 0;  // For one draw.

  [[nodiscard]] Exprs leading() const;
  [[nodiscard]] CheckedValue at(const DrawPosition& place, const std::string& owner) const;
};

// Thrown when a model needs a part, such as log_cdf, that the distribution does not define.
class MissingPart : public Error {
 public:
  using Error::Error;
};

class Distribution {
 public:
  Distribution(Context& its_context, const Expression& call)
      : context(its_context),
        name(call.text),
        span(its_context.blame(call.span)),
        support(its_context.graph) {}
  Distribution(const Distribution&) = delete;
  Distribution& operator=(const Distribution&) = delete;
  virtual ~Distribution() = default;

  Context& context;
  std::string name;
  Span span;
  std::size_t rank = 0;  // Of a draw.
  bool proper = true;
  bool has_atoms = false;  // It is partly discrete, so it cannot be a prior.
  bool circular = false;   // The ends of its support are joined.
  Exprs leading;           // The shape of the array of draws that the arguments imply.

  // Selects the arguments of one draw. The members below are valid only after this call, and while the
  // position's indices are open.
  virtual void open(const DrawPosition& place) = 0;

  Domain support;
  Checks valid_arguments;

  virtual Checks admits(const CheckedValue& x) { return check_domain(context, support, x, name); }
  // Assumes that the arguments are valid and that x is in the support.
  virtual Expr log_density(const Value& x) = 0;
  // log P(X <= x) or log P(X > x), for any x.
  Expr log_tail(Tail tail, Expr x);
  // log P(low <= X <= high), for any ends that are in order.
  virtual Expr log_probability(Expr low, Expr high);
  // The point that has this much probability on that side of it.
  virtual Expr quantile(Tail tail, Expr mass);
  // Maps the uniform distribution on the unit cube to this one.
  virtual Value from_cube(const Value& u) { return quantile(Tail::lower, u.element); }
  virtual Value draw();
  // How many numbers determine a draw: a scalar, or a vector.
  [[nodiscard]] Exprs free_extents() const;

 protected:
  // For an x in the support.
  virtual Expr log_tail_inside(Tail tail, Expr x);
  [[noreturn]] void lacks(std::string_view part) const;
  void take_leading(const Exprs& extents);
  // Throws unless `inner` is a distribution of scalars.
  void require_scalar(const Distribution& inner) const;
};

using DistributionPointer = std::unique_ptr<Distribution>;

// Throws unless the two can be alternatives for one draw.
void require_alike(const Distribution& first, const Distribution& other);

DistributionPointer lower_distribution(const Scope& scope, const Expression& call);
// A library distribution with constant arguments, which the compiler itself inserts at `span`.
DistributionPointer lower_library_distribution(Context& context, const std::string& name,
                                               const std::vector<double>& arguments, const Span& span);
Argument lower_argument(const Scope& scope, const Expression& expression, std::string name,
                        std::size_t rank = 0);

// One function for each kind of distribution. Each is in the file named for that kind.
DistributionPointer lower_defined(const Scope& scope, const Expression& call,
                                  const syntax::Distribution& definition);
DistributionPointer lower_truncated(const Scope& scope, const Expression& call);
DistributionPointer lower_censored(const Scope& scope, const Expression& call);
DistributionPointer lower_ordered(const Scope& scope, const Expression& call);
DistributionPointer lower_mixture(const Scope& scope, const Expression& call);
DistributionPointer lower_extra_zeros(const Scope& scope, const Expression& call);
DistributionPointer lower_conditional_distribution(const Scope& scope, const Expression& conditional);

// The indices of an array of draws: `named` are open already, and `extents` are its other dimensions, of
// which the last belong to one draw. It opens the distribution; the caller closes Context::open.
struct Draws {
  Exprs counting;  // The leading ones of `axes`.
  Exprs within;    // The others.
};
Draws open_draws(Distribution& distribution, const Exprs& named, const Exprs& axes,
                 const syntax::Name& subject);

}  // namespace reckon::front

#include "driver/prompt/names.h"

#include <algorithm>
#include <iterator>
#include <span>

#include "compiler/front/tables/input_request.h"
#include "engine/data/fields/cells.h"

namespace reckon {
namespace {

using syntax::Expression;
using syntax::Statement;

void add_reads(const Expression& expression, Names locals, Names& read) {
  if (expression.kind == Expression::Kind::name && !locals.contains(expression.text)) {
    read.insert(expression.text);
  } else if (expression.kind == Expression::Kind::call) {
    read.insert(expression.text + "()");
  }
  for (const Expression& operand : expression.operands) {
    if (operand.kind == Expression::Kind::binder) {
      locals.insert(operand.text);
    }
  }
  for (const Expression& operand : expression.operands) {
    add_reads(operand, locals, read);
  }
}

// A function sees no variables, so only its calls tie it to other statements.
void add_calls(const std::vector<Statement>& lets, const std::vector<syntax::Function>& parts, Names& read) {
  for (const Statement& let : lets) {
    add_reads(*let.value, {}, read);
  }
  for (const syntax::Function& part : parts) {
    add_calls(part.lets, {}, read);
    add_reads(part.result, {}, read);
  }
  std::erase_if(read, [](const std::string& name) { return !name.ends_with("()"); });
}

ObservedPart observed_part(std::string name, std::span<const Expression> subscripts, const Statement* loop) {
  ObservedPart part{std::move(name)};
  if (subscripts.empty()) {
    return part;
  }
  const Expression* place = &subscripts.front();
  if (place->kind == Expression::Kind::binder) {
    place = &place->operands.front();
  } else if (loop != nullptr && place->kind == Expression::Kind::name && place->text == loop->name.text) {
    place = &*loop->value;
  }
  const bool is_range = place->kind == Expression::Kind::range;
  const Expression& first = is_range ? place->operands.front() : *place;
  const Expression& last = is_range ? place->operands.back() : *place;
  part.first = first.kind == Expression::Kind::integer ? first.number : part.first;
  part.last = last.kind == Expression::Kind::integer ? last.number : part.last;
  return part;
}

struct VariableUse {
  std::string name;
  std::span<const Expression> subscripts;
};

// The name is empty if the formula has no variable.
VariableUse first_variable(const Expression& formula) {
  if (formula.kind == Expression::Kind::name && formula.text != "inf" && formula.text != "pi") {
    return {formula.text, {}};
  }
  if (formula.kind == Expression::Kind::subscript && formula.operands[0].kind == Expression::Kind::name) {
    return {formula.operands[0].text, std::span(formula.operands).subspan(1)};
  }
  for (const Expression& operand : formula.operands) {
    if (VariableUse found = first_variable(operand); !found.name.empty()) {
      return found;
    }
  }
  return {};
}

// between(y - 0.5, y + 0.5) observes y, and between(low, high) the pair.
void add_range(const Statement& between, const Statement* loop, const Names& locals, NameUsage& usage) {
  const VariableUse low = first_variable(between.brackets[0]);
  const VariableUse high = first_variable(between.brackets[1]);
  const VariableUse& lead = low.name.empty() ? high : low;
  if (!lead.name.empty() && !locals.contains(lead.name)) {
    const std::string name = low.name == high.name ? low.name : low.name + ", " + high.name;
    usage.observed.push_back(observed_part(name, lead.subscripts, loop));
  }
}

void add_ties(const Statement& data, NameUsage& usage) {
  const InputRequest request = request_of(data);
  for (std::size_t axis = 0; axis < data.brackets.size(); ++axis) {
    const Expression& size = data.brackets[axis];
    if (size.kind == Expression::Kind::name && request.labels_axis(axis, data.brackets.size())) {
      usage.numbered.insert(size.text);
    }
  }
  if (data.count) {
    usage.numbered.insert(data.count->text);
  }
  std::ranges::transform(request.keys, std::inserter(usage.keys, usage.keys.end()), fold_name);
  std::ranges::transform(request.columns, std::inserter(usage.columns, usage.columns.end()), fold_name);
  if (data.type == "label") {
    usage.labels.insert(fold_name(request.columns.front()));
  }
  if (data.file) {
    usage.files.insert(request.file);
  }
}

void add_definition(const Statement& statement, NameUsage& usage) {
  usage.defined.insert(statement.name.text);
  if (statement.kind == Statement::Kind::param || statement.kind == Statement::Kind::output_draw) {
    usage.random.insert(statement.name.text);
  }
  if (statement.kind != Statement::Kind::data) {
    return;
  }
  usage.inputs.insert(statement.name.text);
  add_ties(statement, usage);
  if (statement.count) {
    usage.sizes.insert(statement.count->text);
  }
  for (const Expression& size : statement.brackets) {
    if (size.kind == Expression::Kind::name) {
      usage.sizes.insert(size.text);
    }
  }
}

// After the block, its states are functions.
void add_equations(const Statement& ode, bool is_global, Names locals, NameUsage& usage) {
  locals.insert(ode.name.text);
  for (const Statement& inner : ode.body) {
    Names own = locals;
    for (const Expression& bracket : inner.brackets) {
      add_reads(bracket, own, usage.read);
      if (bracket.kind == Expression::Kind::binder) {
        own.insert(bracket.text);
      }
    }
    add_reads(*inner.value, own, usage.read);
    locals.insert(inner.name.text);
    if (inner.kind == Statement::Kind::state && is_global) {
      usage.defined.insert({inner.name.text, inner.name.text + "()"});
    }
  }
}

void add_statement(const Statement& statement, const Statement* loop, Names locals, NameUsage& usage) {
  for (const Expression& bracket : statement.brackets) {
    add_reads(bracket, locals, usage.read);
    if (bracket.kind == Expression::Kind::binder) {
      locals.insert(bracket.text);
    }
  }
  if (statement.value) {
    add_reads(*statement.value, locals, usage.read);
  }
  if (statement.kind == Statement::Kind::loop) {
    locals.insert(statement.name.text);
    for (const Statement& inner : statement.body) {
      if (inner.kind == Statement::Kind::let && inner.brackets.empty()) {
        add_reads(*inner.value, locals, usage.read);
        locals.insert(inner.name.text);
      } else {
        add_statement(inner, &statement, locals, usage);
      }
    }
  } else if (statement.kind == Statement::Kind::ode) {
    add_equations(statement, loop == nullptr, locals, usage);
  } else if (statement.kind == Statement::Kind::observation) {
    usage.read.insert(statement.name.text);
    usage.observed.push_back(observed_part(statement.name.text, statement.brackets, loop));
  } else if (statement.kind == Statement::Kind::between) {
    add_range(statement, loop, locals, usage);
  } else if (statement.kind != Statement::Kind::factor) {
    add_definition(statement, usage);
  }
}

}  // namespace

bool NameUsage::clashes_with(const NameUsage& other) const {
  return intersect(defined, other.defined) || std::ranges::any_of(observed, [&](const ObservedPart& mine) {
           return std::ranges::any_of(other.observed, [&](const ObservedPart& theirs) {
             return mine.name == theirs.name && mine.first <= theirs.last && theirs.first <= mine.last;
           });
         });
}

NameUsage usage_of(const Statement& statement) {
  NameUsage usage;
  if (statement.function) {
    usage.defined = {statement.function->name.text + "()"};
    add_calls({}, {*statement.function}, usage.read);
  } else if (statement.distribution) {
    usage.defined = {statement.distribution->name.text + "()"};
    add_calls(statement.distribution->lets, statement.distribution->parts, usage.read);
  } else {
    add_statement(statement, nullptr, {}, usage);
  }
  return usage;
}

Names names_in(const Expression& expression) {
  Names read;
  add_reads(expression, {}, read);
  return read;
}

bool intersect(const Names& first, const Names& second) {
  return std::ranges::any_of(first, [&](const std::string& name) { return second.contains(name); });
}

}  // namespace reckon

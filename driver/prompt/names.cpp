#include "driver/prompt/names.h"

#include <algorithm>
#include <iterator>
#include <span>

#include "compiler/check/input_request.h"
#include "driver/data/cells.h"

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

struct Mention {
  std::string name;
  std::span<const Expression> subscripts;
};

// The name is empty if the formula has no variable.
Mention first_variable(const Expression& formula) {
  if (formula.kind == Expression::Kind::name && formula.text != "inf" && formula.text != "pi") {
    return {formula.text, {}};
  }
  if (formula.kind == Expression::Kind::subscript && formula.operands[0].kind == Expression::Kind::name) {
    return {formula.operands[0].text, std::span(formula.operands).subspan(1)};
  }
  for (const Expression& operand : formula.operands) {
    if (Mention found = first_variable(operand); !found.name.empty()) {
      return found;
    }
  }
  return {};
}

// between(y - 0.5, y + 0.5) observes y, and between(low, high) the pair.
void add_range(const Statement& between, const Statement* loop, const Names& locals, Footprint& footprint) {
  const Mention low = first_variable(between.brackets[0]);
  const Mention high = first_variable(between.brackets[1]);
  const Mention& lead = low.name.empty() ? high : low;
  if (!lead.name.empty() && !locals.contains(lead.name)) {
    const std::string name = low.name == high.name ? low.name : low.name + ", " + high.name;
    footprint.observed.push_back(observed_part(name, lead.subscripts, loop));
  }
}

void add_ties(const Statement& data, Footprint& footprint) {
  const InputRequest request = request_of(data);
  for (std::size_t axis = 0; axis < data.brackets.size(); ++axis) {
    const Expression& size = data.brackets[axis];
    if (size.kind == Expression::Kind::name && request.labels_axis(axis, data.brackets.size())) {
      footprint.numbered.insert(size.text);
    }
  }
  if (data.count) {
    footprint.numbered.insert(data.count->text);
  }
  std::ranges::transform(request.keys, std::inserter(footprint.keys, footprint.keys.end()), fold_name);
  std::ranges::transform(request.columns, std::inserter(footprint.columns, footprint.columns.end()),
                         fold_name);
  if (data.type == "label") {
    footprint.labels.insert(fold_name(request.columns.front()));
  }
  if (data.file) {
    footprint.files.insert(request.file);
  }
}

void add_definition(const Statement& statement, Footprint& footprint) {
  footprint.defined.insert(statement.name.text);
  if (statement.kind == Statement::Kind::param || statement.kind == Statement::Kind::output_draw) {
    footprint.random.insert(statement.name.text);
  }
  if (statement.kind != Statement::Kind::data) {
    return;
  }
  footprint.inputs.insert(statement.name.text);
  add_ties(statement, footprint);
  if (statement.count) {
    footprint.sizes.insert(statement.count->text);
  }
  for (const Expression& size : statement.brackets) {
    if (size.kind == Expression::Kind::name) {
      footprint.sizes.insert(size.text);
    }
  }
}

void add_statement(const Statement& statement, const Statement* loop, Names locals, Footprint& footprint) {
  for (const Expression& bracket : statement.brackets) {
    add_reads(bracket, locals, footprint.read);
    if (bracket.kind == Expression::Kind::binder) {
      locals.insert(bracket.text);
    }
  }
  if (statement.value) {
    add_reads(*statement.value, locals, footprint.read);
  }
  if (statement.kind == Statement::Kind::loop) {
    locals.insert(statement.name.text);
    for (const Statement& inner : statement.body) {
      if (inner.kind == Statement::Kind::let && inner.brackets.empty()) {
        add_reads(*inner.value, locals, footprint.read);
        locals.insert(inner.name.text);
      } else {
        add_statement(inner, &statement, locals, footprint);
      }
    }
  } else if (statement.kind == Statement::Kind::observation) {
    footprint.read.insert(statement.name.text);
    footprint.observed.push_back(observed_part(statement.name.text, statement.brackets, loop));
  } else if (statement.kind == Statement::Kind::between) {
    add_range(statement, loop, locals, footprint);
  } else if (statement.kind != Statement::Kind::factor) {
    add_definition(statement, footprint);
  }
}

}  // namespace

bool Footprint::clashes_with(const Footprint& other) const {
  return intersect(defined, other.defined) || std::ranges::any_of(observed, [&](const ObservedPart& mine) {
           return std::ranges::any_of(other.observed, [&](const ObservedPart& theirs) {
             return mine.name == theirs.name && mine.first <= theirs.last && theirs.first <= mine.last;
           });
         });
}

Footprint footprint_of(const Statement& statement) {
  Footprint footprint;
  if (statement.function) {
    footprint.defined = {statement.function->name.text + "()"};
    add_calls({}, {*statement.function}, footprint.read);
  } else if (statement.distribution) {
    footprint.defined = {statement.distribution->name.text + "()"};
    add_calls(statement.distribution->lets, statement.distribution->parts, footprint.read);
  } else {
    add_statement(statement, nullptr, {}, footprint);
  }
  return footprint;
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

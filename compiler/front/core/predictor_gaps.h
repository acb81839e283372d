// Missing cells of an input that no statement observes. They are a mistake only where they are read.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

// `filled` is the input, with any number in the cells that `absent` marks.
std::function<Value(const Span& place)> reader_of_predictor(Context& context, const Statement& data,
                                                            const Value& filled, const ir::Array* absent,
                                                            const std::shared_ptr<const Origin>& origin);

// Whether computing all of an array might read such a cell. It then has to stay a formula, so that only the
// elements that the model uses are computed.
bool may_read_gaps(const Context& context, const Value& value);

// With any number in place of those cells.
Value ignoring_gaps(const Context& context, const Value& value);

}  // namespace reckon::front

// Numbering the distinct values of labelled data.
#pragma once

#include <string>
#include <vector>

namespace reckon::checker {

// Wide enough to keep long numeric identifiers apart. NaN if it is no number.
long double label_value(const std::string& text);
bool all_numeric(const std::vector<std::string>& labels);

// Sorted as numbers if all are, else by code point. An empty text is a missing cell, and no label.
std::vector<std::string> distinct_labels(std::vector<std::string> texts);

// The place of each text among the labels, from 1; NaN for an empty one.
std::vector<double> number_labels(const std::vector<std::string>& texts,
                                  const std::vector<std::string>& labels);

}  // namespace reckon::checker

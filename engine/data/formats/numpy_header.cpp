#include "engine/data/formats/numpy_header.h"

#include <algorithm>
#include <charconv>
#include <utility>

#include "engine/data/formats/archive.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

class NumpyHeaderReader {
 public:
  NumpyHeaderReader(std::string_view text, const std::string& place) : rest_(text), place_(place) {}

  NumpyHeader read() {
    expect("{");
    bool has_shape = false;
    while (!take("}")) {
      const std::string key = text();
      expect(":");
      if (key == "descr" && header_.parts.empty()) {
        read_parts();
      } else if (key == "shape" && !std::exchange(has_shape, true)) {
        header_.shape = shape(header_.count);
      } else if (key == "fortran_order" && take("True")) {
        header_.is_column_major = true;
      } else {
        expect("False");
      }
      take(",");
    }
    require(has_shape && !header_.parts.empty());
    return std::move(header_);
  }

 private:
  void require(bool condition) const {
    if (!condition) {
      refuse_damaged(place_, "its header is not that of a NumPy array");
    }
  }

  bool take(std::string_view word) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \n"), rest_.size()));
    const bool is_there = rest_.starts_with(word);
    rest_.remove_prefix(is_there ? word.size() : 0);
    return is_there;
  }

  void expect(std::string_view word) { require(take(word)); }

  std::string text() {
    const char quote = take("\"") ? '"' : '\'';
    require(quote == '"' || take("'"));
    const std::size_t end = rest_.find(quote);
    require(end != rest_.npos);
    const std::string_view content = rest_.substr(0, end);
    rest_.remove_prefix(end + 1);
    return std::string(content);
  }

  // No file is as large as this, and products of two stay within 64 bits.
  [[nodiscard]] std::size_t bounded(std::size_t size) const {
    require(size < std::size_t{1} << 31);
    return size;
  }

  std::vector<std::int64_t> shape(std::size_t& count) {
    constexpr std::size_t most_dimensions = 64;
    std::vector<std::int64_t> extents;
    std::size_t count_without_zeros = 1;
    expect("(");
    while (!take(")")) {
      std::size_t extent = 0;
      const auto [end, status] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), extent);
      require(status == std::errc() && extents.size() < most_dimensions);
      rest_.remove_prefix(end - rest_.data());
      count_without_zeros = bounded(count_without_zeros * std::max<std::size_t>(bounded(extent), 1));
      count *= extent;
      extents.push_back(static_cast<std::int64_t>(extent));
      take("L");
      take(",");
    }
    return extents;
  }

  void read_parts() {
    header_.has_records = take("[");
    if (!header_.has_records) {
      add({.type = text()});
    }
    while (header_.has_records && !take("]")) {
      expect("(");
      NumpyField part{.name = text()};
      expect(",");
      if (take("[")) {
        throw Error({}, place_ + " has records within records",
                    {"save each array under its own name, with numpy.savez"});
      }
      part.type = text();
      if (take(",")) {
        part.shape = shape(part.count);
      }
      expect(")");
      take(",");
      add(std::move(part));
    }
  }

  void add(NumpyField part) {
    require(part.type.size() >= 2);
    std::from_chars(part.type.data() + 2, part.type.data() + part.type.size(), part.size);
    part.size = bounded(bounded(part.size) * (part.kind() == 'U' ? 4 : 1));
    part.offset = header_.record_size;
    header_.record_size = bounded(header_.record_size + part.size * part.count);
    header_.has_objects = header_.has_objects || part.kind() == 'O';
    header_.parts.push_back(std::move(part));
  }

  std::string_view rest_;
  const std::string& place_;
  NumpyHeader header_;
};

std::string latin1_as_utf8(std::string_view bytes) {
  std::string text;
  for (const unsigned char byte : bytes) {
    if (byte >= 0x80) {
      text += static_cast<char>(0xC0 | byte >> 6);
    }
    text += static_cast<char>(byte < 0x80 ? byte : 0x80 | (byte & 0x3F));
  }
  return text;
}

}  // namespace

NumpyHeader read_numpy_header(std::string_view bytes, const std::string& place) {
  constexpr std::size_t length_start = 8;
  const int version = bytes.size() > length_start ? bytes[6] : 0;
  const std::size_t text_start = length_start + (version == 1 ? 2 : 4);
  std::size_t length = 0;
  for (std::size_t at = std::min(text_start, bytes.size()); at > length_start; --at) {
    length = 256 * length + static_cast<unsigned char>(bytes[at - 1]);
  }
  if (text_start + length > bytes.size()) {
    refuse_damaged(place, "it ends too early");
  }
  const std::string_view stored = bytes.substr(text_start, length);
  const std::string text = version < 3 ? latin1_as_utf8(stored) : std::string(stored);
  NumpyHeader header = NumpyHeaderReader(text, place).read();
  header.data_start = text_start + length;
  const std::size_t present = bytes.size() - header.data_start;
  if (!header.has_objects && present < header.count * header.record_size) {
    refuse_damaged(place, "it ends too early");
  }
  if (!header.has_objects && present > header.count * header.record_size) {
    throw Error({}, place + " holds more than one array",
                {"save each array under its own name, with numpy.savez"});
  }
  return header;
}

}  // namespace reckon

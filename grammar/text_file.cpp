#include "grammar/text_file.h"

#include <fmt/core.h>
#include <iconv.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <string_view>
#include <utility>

#include "grammar/large_buffer.h"

namespace reckon {
namespace {

[[noreturn]] void refuse_encoding(const std::string& name, std::string_view before, std::string_view cause) {
  throw Error({}, fmt::format("{}, line {}: {}", name, 1 + std::ranges::count(before, '\n'), cause),
              {"save the file again with the encoding UTF-8"});
}

std::string convert_to_utf8(std::string_view bytes, const char* encoding, const std::string& name) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    refuse_encoding(name, "", fmt::format("this system cannot read {}", encoding));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text;
  char* input = const_cast<char*>(bytes.data());
  std::size_t remaining = bytes.size();
  while (remaining > 0) {
    std::array<char, 16384> buffer;
    char* output = buffer.data();
    std::size_t room = buffer.size();
    const bool stopped = iconv(opened, &input, &remaining, &output, &room) == static_cast<std::size_t>(-1);
    const bool invalid = stopped && errno != E2BIG;
    text.append(buffer.data(), output);
    if (invalid) {
      refuse_encoding(name, text, fmt::format("the text is neither UTF-8 nor valid {}", encoding));
    }
  }
  return text;
}

// The length of the multi-byte character that starts `text`, or 0 if it is malformed (RFC 3629).
std::size_t utf8_sequence_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0; };
  const int lead = byte(0);
  const int lowest = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  const int highest = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  if (lead < 0xC2 || lead > 0xF4 || byte(1) < lowest || byte(1) > highest) {
    return 0;
  }
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  for (std::size_t i = 2; i < length; ++i) {
    if ((byte(i) & 0xC0) != 0x80) {
      return 0;
    }
  }
  return length;
}

bool is_ascii_text(std::string_view text) {
  unsigned char bits = 0;
  for (const unsigned char byte : text) {
    bits |= byte;
  }
  return bits < 0x80;
}

Text decode_eight_bit(std::string bytes, const std::string& name) {
  if (is_ascii_text(bytes)) {
    return {std::move(bytes)};
  }
  const std::string_view text = bytes;
  std::size_t first_malformed = text.size();
  bool has_sequences = false;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t length = (text[at] & 0x80) == 0 ? 1 : utf8_sequence_length(text.substr(at));
    if (length == 0) {
      first_malformed = std::min(first_malformed, at);
    }
    has_sequences = has_sequences || length > 1;
    at += std::max<std::size_t>(length, 1);
  }
  if (first_malformed == text.size()) {
    return {std::move(bytes)};
  }
  if (has_sequences) {
    refuse_encoding(name, text.substr(0, first_malformed), "the text mixes UTF-8 with another encoding");
  }
  return {convert_to_utf8(text, "WINDOWS-1252", name), true};
}

// By the byte-order mark or, without one, by the zero bytes of two ASCII characters.
const char* wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) {
    return "UTF-32";
  }
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    return "UTF-16";
  }
  if (bytes.size() < 4 || (bytes[0] == 0) == (bytes[1] == 0)) {
    return nullptr;
  }
  if (bytes[1] == 0 && bytes[3] == 0) {
    return "UTF-16LE";
  }
  return bytes[0] == 0 && bytes[2] == 0 ? "UTF-16BE" : nullptr;
}

void refuse_containers(std::string_view bytes, const std::string& name) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw Error({}, fmt::format("{} is a spreadsheet workbook or an archive, not text", name),
                {"a model is a text file, and comes before the data files"});
  }
  if (bytes.starts_with("\x1F\x8B")) {
    throw Error({}, fmt::format("{} is compressed", name), {"unpack it first, with gunzip"});
  }
}

void unify_line_ends(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept == std::string::npos) {
    return;
  }
  for (std::size_t at = kept; at < text.size();) {
    if (text[++at] != '\n') {
      text[kept++] = '\n';
    }
    const std::size_t end = std::min(text.find('\r', at), text.size());
    std::memmove(text.data() + kept, text.data() + at, end - at);
    kept += end - at;
    at = end;
  }
  text.resize(kept);
}

// Text copied from a page of Markdown. The lines stay, so that line numbers do.
void blank_code_fence(std::string& text) {
  const std::size_t closing = text.starts_with("```") ? text.rfind("\n```") : std::string::npos;
  if (closing == std::string::npos || text.find_first_not_of("` \n", closing) != std::string::npos) {
    return;
  }
  text.resize(closing + 1);
  text.erase(0, text.find('\n'));
}

[[noreturn]] void refuse_unreadable(const std::string& name) {
  throw Error({}, fmt::format("cannot read {}: {}", name, std::strerror(errno)));
}

}  // namespace

std::string read_bytes(std::FILE* stream, const std::string& name, std::size_t max_bytes) {
  const auto too_large = [&] {
    return Error({}, fmt::format("{} is larger than the limit of {} MB", name, max_bytes >> 20));
  };
  std::string bytes;
  if (struct stat status{}; fstat(fileno(stream), &status) == 0 && S_ISREG(status.st_mode)) {
    if (std::cmp_greater(status.st_size, max_bytes)) {
      throw too_large();
    }
    constexpr std::size_t overread = 128;  // Vectorised parsers read past the end.
    reserve_large(bytes, status.st_size + overread);
  }
  std::array<char, 65536> buffer;
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), stream)) {
    if (bytes.size() + count > max_bytes) {
      throw too_large();
    }
    bytes.append(buffer.data(), count);
  }
  if (std::ferror(stream) != 0) {
    refuse_unreadable(name);
  }
  return bytes;
}

std::string read_bytes(const std::string& path, std::size_t max_bytes) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) {
    refuse_unreadable(path);
  }
  return read_bytes(file.get(), path, max_bytes);
}

Text decode_text(std::string bytes, const std::string& name) {
  refuse_containers(bytes, name);
  const char* encoding = wide_encoding(bytes);
  Text text =
      encoding ? Text{convert_to_utf8(bytes, encoding, name)} : decode_eight_bit(std::move(bytes), name);
  if (text.utf8.starts_with("\xEF\xBB\xBF")) {
    text.utf8.erase(0, 3);
  }
  unify_line_ends(text.utf8);
  if (const std::size_t zero = text.utf8.find('\0'); zero != std::string::npos) {
    refuse_encoding(name, std::string_view(text.utf8).substr(0, zero),
                    "a NUL byte has no place in a text file");
  }
  blank_code_fence(text.utf8);
  return text;
}

Text read_text(const std::string& path, std::size_t max_bytes) {
  return decode_text(read_bytes(path, max_bytes), path);
}

std::shared_ptr<const Source> read_source(const std::string& path) {
  return std::make_shared<const Source>(Source{path, read_text(path, max_model_bytes).utf8});
}

}  // namespace reckon

#include "engine/data/formats/archive.h"

#include <fmt/core.h>
#include <minizip/unzip.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <map>
#include <utility>

#include "engine/data/fields/cells.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

// Appends to `output` for as long as that stays within `keep` bytes, and gives the whole size.
std::size_t inflate_members(std::string_view bytes, const std::string& path, std::size_t max_bytes,
                            std::size_t keep, std::string& output) {
  constexpr int gzip_framing = 16;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_framing + MAX_WBITS) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> owner(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
  stream.avail_in = bytes.size();
  std::size_t size = 0;
  while (true) {
    std::array<char, 65536> buffer;
    stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream.avail_out = buffer.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      refuse_damaged(path, stream.msg != nullptr ? stream.msg : "it ends too early");
    }
    size += buffer.size() - stream.avail_out;
    if (size > max_bytes) {
      refuse_expansion(path, max_bytes);
    }
    output.append(buffer.data(), size <= keep ? buffer.size() - stream.avail_out : 0);
    if (status == Z_STREAM_END) {
      // Files that were joined end to end, and those of bgzip, have further members. Zeros are padding.
      if (bytes.find_first_not_of('\0', bytes.size() - stream.avail_in) == bytes.npos) {
        return size;
      }
      inflateReset(&stream);
    }
  }
}

// Lets minizip read from memory.
struct MemoryFile {
  std::string_view bytes;
  std::uint64_t position = 0;

  zlib_filefunc64_def functions() {
    zlib_filefunc64_def table{};
    table.opaque = this;
    table.zopen64_file = [](void* self, const void*, int) { return self; };
    table.zread_file = [](void* self, void*, void* buffer, uLong size) -> uLong {
      auto& file = *static_cast<MemoryFile*>(self);
      const std::size_t count = file.bytes.copy(static_cast<char*>(buffer), size, file.position);
      file.position += count;
      return count;
    };
    table.ztell64_file = [](void* self, void*) -> ZPOS64_T {
      return static_cast<MemoryFile*>(self)->position;
    };
    table.zseek64_file = [](void* self, void*, ZPOS64_T offset, int origin) -> long {
      auto& file = *static_cast<MemoryFile*>(self);
      offset += origin == ZLIB_FILEFUNC_SEEK_CUR   ? file.position
                : origin == ZLIB_FILEFUNC_SEEK_END ? file.bytes.size()
                                                   : 0;
      file.position = std::min<std::uint64_t>(offset, file.bytes.size());
      return file.position == offset ? 0 : -1;
    };
    table.zclose_file = [](void*, void*) { return 0; };
    table.zerror_file = [](void*, void*) { return 0; };
    return table;
  }
};

}  // namespace

void refuse_expansion(const std::string& path, std::size_t max_bytes) {
  throw Error({}, fmt::format("{} expands to more than the limit of {} MB", path, max_bytes >> 20),
              {"save only the rows and columns that the model needs"});
}

void refuse_damaged(const std::string& path, std::string_view cause) {
  throw Error({}, fmt::format("{} is damaged: {}", path, cause), {"copy, download or save it again"});
}

std::string gunzip(std::string_view bytes, const std::string& path, std::size_t max_bytes) {
  // A larger file is measured before it is given memory.
  constexpr std::size_t kept_on_trust = std::size_t{256} << 20;
  std::string output;
  const std::size_t size = inflate_members(bytes, path, max_bytes, kept_on_trust, output);
  if (size > kept_on_trust) {
    output = std::string();
    output.reserve(size);
    inflate_members(bytes, path, max_bytes, size, output);
  }
  return output;
}

struct ZipArchive::Reader {
  struct Member {
    unz64_file_pos position;
    unz_file_info64 info;
  };
  MemoryFile file;
  std::unique_ptr<void, int (*)(unzFile)> handle{nullptr, unzClose};
  std::map<std::string, Member> members;
};

ZipArchive::ZipArchive(std::string_view bytes, std::string path, std::size_t max_bytes)
    : reader_(std::make_unique<Reader>()), path_(std::move(path)), max_bytes_(max_bytes) {
  reader_->file.bytes = bytes;
  zlib_filefunc64_def functions = reader_->file.functions();
  reader_->handle.reset(unzOpen2_64("", &functions));
  void* handle = reader_->handle.get();
  int status = handle != nullptr ? unzGoToFirstFile(handle) : UNZ_BADZIPFILE;
  for (; status == UNZ_OK; status = unzGoToNextFile(handle)) {
    Reader::Member member{};
    std::array<char, 1024> name{};
    if (unzGetCurrentFileInfo64(handle, &member.info, name.data(), name.size() - 1, nullptr, 0, nullptr, 0) !=
            UNZ_OK ||
        unzGetFilePos64(handle, &member.position) != UNZ_OK) {
      break;
    }
    if (!std::string_view(name.data()).ends_with('/') &&
        reader_->members.emplace(name.data(), member).second) {
      names_.emplace_back(name.data());
    }
  }
  if (status != UNZ_END_OF_LIST_OF_FILE) {
    refuse_damaged(path_, "it starts as a workbook or zip archive does, but its list of contents is missing");
  }
}

ZipArchive::~ZipArchive() = default;

bool ZipArchive::contains(const std::string& name) const {
  return reader_->members.contains(name);
}

std::string ZipArchive::read(const std::string& name) {
  if (!contains(name)) {
    refuse_damaged(path_, fmt::format("it lacks its part {}", quote_cell(name)));
  }
  const Reader::Member& member = reader_->members.at(name);
  const std::uint64_t size = member.info.uncompressed_size;
  if (size > max_bytes_ - bytes_read_) {
    refuse_expansion(path_, max_bytes_);
  }
  bytes_read_ += size;
  const bool is_encrypted = (member.info.flag & 1) != 0;
  if (is_encrypted || (member.info.compression_method != 0 && member.info.compression_method != Z_DEFLATED)) {
    throw Error(
        {}, fmt::format("{} {}", path_, is_encrypted ? "has a password" : "is compressed in an unusual way"),
        {"unpack it first"});
  }
  void* handle = reader_->handle.get();
  std::string content;
  int count = -1;
  if (unzGoToFilePos64(handle, &member.position) == UNZ_OK && unzOpenCurrentFile(handle) == UNZ_OK) {
    content.reserve(size);
    std::array<char, 65536> buffer;
    while (content.size() <= size && (count = unzReadCurrentFile(handle, buffer.data(), buffer.size())) > 0) {
      content.append(buffer.data(), count);
    }
  }
  if (unzCloseCurrentFile(handle) != UNZ_OK || count != 0 || content.size() != size) {
    refuse_damaged(path_, fmt::format("its part {} cannot be unpacked", quote_cell(name)));
  }
  return content;
}

}  // namespace reckon

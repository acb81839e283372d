// The XML of a workbook. An input holds its parts with a form feed between them, and is packed here, since a
// changed byte of a real workbook only fails the checksum.
#include <minizip/zip.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "grammar/text_file.h"
#include "tests/fuzz/read_all.h"

namespace {

std::string packed(std::string_view parts) {
  const int file = memfd_create("workbook", 0);
  const std::string path = "/proc/self/fd/" + std::to_string(file);
  zipFile archive = zipOpen(path.c_str(), APPEND_STATUS_CREATE);
  if (archive == nullptr) {
    std::abort();
  }
  for (const char* name :
       {"xl/sheet.xml", "xl/strings.xml", "xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"}) {
    const std::string_view part = parts.substr(0, parts.find('\f'));
    parts.remove_prefix(std::min(part.size() + 1, parts.size()));
    zipOpenNewFileInZip(archive, name, nullptr, nullptr, 0, nullptr, 0, nullptr, 0, 0);
    zipWriteInFileInZip(archive, part.data(), part.size());
    zipCloseFileInZip(archive);
  }
  zipClose(archive, nullptr);
  std::string bytes = reckon::read_bytes(path, reckon::max_data_bytes);
  close(file);
  return bytes;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  reckon::read_all(packed(std::string(data, data + size)), "file.xlsx");
  return 0;
}

#include "engine/data/formats/other_formats.h"

#include <fmt/core.h>

#include <array>

#include "grammar/diagnostic.h"

namespace reckon {
namespace {

using namespace std::string_view_literals;

struct OtherFormat {
  std::string_view signature;
  std::string_view name;
  std::string_view remedy;  // {0} is the path.
  std::size_t offset = 0;
};

constexpr std::string_view from_stata =
    R"(in Stata: export delimited data.csv; or in Python: pandas.read_stata("{0}").to_csv("data.csv"))";
constexpr std::string_view from_spss =
    R"(in SPSS: File > Export > CSV Data; or in R: write.csv(haven::read_spss("{0}"), "data.csv"))";
constexpr std::string_view from_sas =
    R"(in SAS: PROC EXPORT with DBMS=CSV; or in Python: pandas.read_sas("{0}").to_csv("data.csv"))";
constexpr std::string_view from_workspace = R"(in R: dump(load("{0}"), "data.R"))";
constexpr std::string_view from_rds = R"(in R: dput(readRDS("{0}"), "data.R"))";
constexpr std::string_view from_spreadsheet =
    R"(open it, and use File > Save As with the type .xlsx or "CSV UTF-8", and no password)";

constexpr std::array other_formats = {
    OtherFormat{"PAR1\x15", "a Parquet file", R"(in Python: pandas.read_parquet("{0}").to_csv("data.csv"))"},
    OtherFormat{"ARROW1\0"sv, "an Arrow (Feather) file",
                R"(in Python: pandas.read_feather("{0}").to_csv("data.csv"))"},
    OtherFormat{"$FL2", "an SPSS file", from_spss},
    OtherFormat{"$FL3", "an SPSS file", from_spss},
    OtherFormat{"ASCII SPSS PORT FILE", "an SPSS portable file", from_spss, 40},
    OtherFormat{"<stata_dta>", "a Stata file", from_stata},
    OtherFormat{"\xC2\xEA\x81\x60\xB3\x14\x11\xCF", "a SAS file", from_sas, 12},
    OtherFormat{"HEADER RECORD*******LIB", "a SAS transport file", from_sas},
    OtherFormat{"RDX2\n", "an R workspace", from_workspace},
    OtherFormat{"RDX3\n", "an R workspace", from_workspace},
    OtherFormat{"X\n\0\0\0"sv, "an R object (RDS)", from_rds},
    OtherFormat{"MATLAB 5.0 MAT-file", "a MATLAB file",
                R"(in MATLAB: writematrix(X, "X.csv"), or writetable)"},
    OtherFormat{"MATLAB 7.3 MAT-file", "a MATLAB file",
                R"(in MATLAB: writematrix(X, "X.csv"), or writetable)"},
    OtherFormat{"\x89HDF\r\n", "an HDF5 or netCDF file",
                "save the arrays with numpy.savez, or the table as CSV"},
    OtherFormat{"CDF\x01", "a netCDF file", "save the arrays with numpy.savez, or the table as CSV"},
    OtherFormat{"\x80\x04\x95", "a Python pickle", "save the arrays with numpy.savez, or the table as CSV"},
    OtherFormat{"\x80\x05\x95", "a Python pickle", "save the arrays with numpy.savez, or the table as CSV"},
    OtherFormat{"SQLite format 3\0"sv, "an SQLite database",
                "export the table: sqlite3 -csv -header {0} 'select * from TABLE' > data.csv"},
    OtherFormat{"\xD0\xCF\x11\xE0", "an old Excel workbook (.xls), or one with a password", from_spreadsheet},
    OtherFormat{"mimetypeapplication/vnd.oasis.opendocument", "an OpenDocument workbook", from_spreadsheet,
                30},
    OtherFormat{"1AY&SY", "compressed with bzip2", "give - in its place: bzcat {0} | reckon run MODEL -", 4},
    OtherFormat{"\xFD\x37zXZ", "compressed with xz", "give - in its place: xzcat {0} | reckon run MODEL -"},
    OtherFormat{"\x28\xB5\x2F\xFD", "compressed with zstd",
                "give - in its place: zstdcat {0} | reckon run MODEL -"},
    OtherFormat{"7z\xBC\xAF", "a 7-Zip archive", "unpack it first"},
    OtherFormat{"ustar\0"sv, "a tar archive", "unpack it first", 257},
    OtherFormat{"ustar  \0"sv, "a tar archive", "unpack it first", 257},
    OtherFormat{"%PDF-", "a PDF document", "copy the table into a spreadsheet, and save that"},
};

// Before version 13, a file starts with its release, its byte order and the number 1.
bool is_old_stata(std::string_view bytes) {
  return bytes.size() > 4 && bytes[0] >= 102 && bytes[0] <= 115 && (bytes[1] == 1 || bytes[1] == 2) &&
         bytes[2] == 1;
}

}  // namespace

void refuse_other_format(std::string_view bytes, const std::string& path) {
  const auto refuse = [&](std::string_view name, std::string_view remedy) {
    throw Error({}, fmt::format("{} is {}, which Reckon does not read", path, name),
                {fmt::format(fmt::runtime(remedy), path)});
  };
  for (const OtherFormat& format : other_formats) {
    if (bytes.size() > format.offset && bytes.substr(format.offset).starts_with(format.signature)) {
      refuse(format.name, format.remedy);
    }
  }
  if (bytes.starts_with("PAR1") && (bytes.ends_with("PAR1") || path.ends_with(".parquet"))) {
    refuse(other_formats[0].name, other_formats[0].remedy);
  }
  if (is_old_stata(bytes)) {
    refuse("a Stata file", from_stata);
  }
}

}  // namespace reckon

#include <gmock/gmock.h>

#include <cmath>
#include <limits>
#include <random>
#include <tuple>

#include "engine/data/formats/read_file.h"
#include "engine/data/json_text.h"
#include "engine/data/model_data.h"
#include "engine/data/text/plain_decimal.h"
#include "grammar/diagnostic.h"
#include "grammar/text_file.h"
#include "tests/engine/scratch.h"

namespace reckon {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;

class Data : public testing::Test {
 protected:
  void load(const std::string& name, std::string_view bytes) { data_.load(scratch_.write(name, bytes)); }

  ModelData view(const std::vector<std::string>& inputs = {"x", "y", "g"}) {
    std::vector<InputRequest> declared;
    for (const std::string& name : inputs) {
      declared.push_back({.name = name, .columns = {name}});
    }
    return {data_, declared};
  }

  std::vector<double> numbers(const std::string& name) {
    return view().find(name, InputKind::numbers).value().numbers;
  }
  std::vector<std::string> labels(const std::string& name) {
    return view().find(name, InputKind::labels).value().texts;
  }

  std::string refusal(const std::string& name, std::string_view bytes) {
    try {
      load(name, bytes);
      numbers("y");
    } catch (const Error& error) {
      return error.what();
    }
    return "no error";
  }

  Scratch scratch_;
  DataSet data_;
};

std::string as_utf16(std::u16string_view text) {
  return {reinterpret_cast<const char*>(text.data()), 2 * text.size()};
}

TEST_F(Data, TablesAsPeopleSaveThemGiveTheCleanResult) {
  const std::vector<std::string> files = {
      "g,y\nsüd,-1.5\nost,3000000000\n",
      "\xEF\xBB\xBFg,y\r\nsüd,-1.5\r\nost,3000000000",
      "g,y\rsüd,-1.5\rost,3e9\r",
      as_utf16(u"\uFEFFg\ty\r\nsüd\t-1.5\r\nost\t3000000000\r\n"),
      as_utf16(u"g,y\nsüd,-1.5\nost,3000000000\n"),
      "g,y\ns\374d,-1.5\nost,3000000000\n",
      "g,y\nsu\u0308d,\u22121.5\nost,+3000000000.0\n",
      "g;y\nsüd;-1,5\nost;3.000.000.000\n",
      "g;y\nsüd;-1,5\nost;3\u00A0000\u00A0000\u00A0000\n",
      "g,y\nsüd,-1.5\nost,\"3,000,000,000\"\n",
      "sep=|\ng|y\nsüd|-1.5\nost|3000000000\n",
      "Field trial, 2024\n\ng,y\nsüd,-1.5\nost,3000000000\n",
      "Field trial,,\n,,\ng,y,\nsüd,-1.5,\n,,\n \nost,3000000000,\n,,\n",
      "Exported,today\nRows,2\n\ng,y\nsüd,-1.5\nost,3000000000\n",
      "# one, two, three\n# four\ng,y\nsüd,-1.5\nost,3000000000\n",
      "\"\",\"g\",\"y\"\n\"1\",\"süd\",-1.5\n\"2\",\"ost\",3e+09\n",
      "\"g\",\"y\"\n\"1\",\"süd\",-1.5\n\"2\",\"ost\",3e+09\n",
      " G , Y ,note\n süd , -1.5, \"a, \"\"b\"\"\nc\"\nost,3000000000,\n",
      "```csv\ng,y\nsüd,-1.5\nost,3000000000\n```\n",
  };
  for (const std::string& file : files) {
    SCOPED_TRACE(file);
    load("d.csv", file);
    EXPECT_THAT(numbers("y"), ElementsAre(-1.5, 3e9));
    EXPECT_THAT(labels("g"), ElementsAre("süd", "ost"));
  }
}

TEST_F(Data, JsonFromStanRAndPandasGivesTheCleanResult) {
  const std::vector<std::string> files = {
      R"({"g": ["a", "b"], "y": [1.5, null], "ignored": {"deep": [[], 1]}})",
      R"({"g": ["a", "b"], "y": [1.5, NaN], "id": 123456789012345678901234567890})",
      R"({"g": ["a", "b"], "y": ["1.5", "NA"]})",
      R"([{"g": "a", "y": 1.5}, {"g": "b"}])",
      "{\"g\": \"a\", \"y\": 1.5}\n{\"g\": \"b\", \"y\": null}\n",
      R"({"g": {"0": "a", "1": "b"}, "y": {"0": 1.5, "1": null}})",
      R"({"0": {"g": "a", "y": 1.5}, "1": {"g": "b", "y": null}})",
      R"({"columns": ["g", "y"], "index": [0, 1], "data": [["a", 1.5], ["b", null]]})",
      R"({"schema": {}, "data": [{"g": "a", "y": 1.5}, {"g": "b", "y": null}]})",
  };
  for (const std::string& file : files) {
    SCOPED_TRACE(file);
    load("d.json", file);
    EXPECT_THAT(numbers("y"), ElementsAre(1.5, IsNan()));
    EXPECT_THAT(labels("g"), ElementsAre("a", "b"));
  }
}

TEST_F(Data, ReadsTruthValuesInfinitiesAndMissingCells) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  load("d.csv", "x,y\n1,TRUE\n2,false\n3,\n4,NA\n5,-Inf\n");
  EXPECT_THAT(numbers("y"), ElementsAre(1, 0, IsNan(), IsNan(), -infinity));
  data_ = {};
  load("d.json", R"({"y": [true, -Infinity, "Inf"]})");
  EXPECT_THAT(numbers("y"), ElementsAre(1, -infinity, infinity));
}

TEST_F(Data, TheRestOfTheFileSettlesAMarkBeforeThreeDigits) {
  load("d.csv", "x;y\n0,5;1,234\n1;2\n");
  EXPECT_THAT(numbers("y"), ElementsAre(1.234, 2));
  load("d.csv", "x;y\n1;1.234\n1;2,5\n");
  EXPECT_THAT(numbers("y"), ElementsAre(1234, 2.5));
  load("d.csv", "x,y\n1,\"1,234\"\n1,\"2,345.5\"\n");
  EXPECT_THAT(numbers("y"), ElementsAre(1234, 2345.5));
  load("d.csv", "y\n1,5\n2\n1,234\n");
  EXPECT_THAT(numbers("y"), ElementsAre(1.5, 2, 1.234));
  load("d.csv", "x,y\n1,1.234\n");
  EXPECT_THAT(numbers("y"), ElementsAre(1.234));
}

TEST_F(Data, DoubtfulTablesAreRefusedWithFileLineAndCause) {
  const std::vector<std::array<std::string, 3>> cases = {
      {"x,y\n1,2\n1,\"1,234\"\n", "line 3", "may mean 1234 or 1.234"},
      {"x;y\n0,5;1.234\n", "line 2", "may mean 1234 or 1.234"},
      {"x;y\n1;0,5\n1;0.5\n", "line 3", "decimal mark"},
      {"y,x,y\n1,2,3\n", "line 1, column 3", "given twice"},
      {"x,y\n1,2\n1,2,5\n", "line 3", "3 fields"},
      {"x,y\n1,2,5\n2,3,5\n", "line 2", "3 fields"},
      {"x,y\n1,2\n\n1\n", "line 4", "1 field,"},
      {"x,y\n\"a\nb\",2\nc,12 mg\n", "line 4", "\"12 mg\" is not a number"},
      {"x,y\n1,10²\n", "line 2", "not a number"},
      {"x,y\ns,mg\n1,2\n", "line 2", "units"},
      {"x,y\n1,2\n\"a,3\n4,5\n", "line 3", "quote"},
      {"g,y\na,1\nb,2\nTotal,3\n", "line 4", "total"},
      {"g,y\nü,1\n\xFC,2\n", "line 3", "encoding"},
      {"x,y\n", "header", "no rows"},
      {"\n", "d.csv", "empty"},
      {"PK\x03\x04rest", "workbook", "damaged"},
  };
  for (const auto& [file, place, cause] : cases) {
    EXPECT_THAT(refusal("d.csv", file), AllOf(HasSubstr("d.csv"), HasSubstr(place), HasSubstr(cause)));
  }
}

TEST_F(Data, BrokenJsonIsRefusedWithItsPlace) {
  EXPECT_THAT(refusal("d.json", "{\n\"y\": [1, 2,]\n}"), HasSubstr("d.json, line 2"));
  EXPECT_THAT(refusal("d.json", R"({"y": [[1, 2], [3]]})"), HasSubstr("element [2, 1]"));
  EXPECT_THAT(refusal("d.json", R"({"y": [1, "two"]})"), HasSubstr("element [2]: \"two\""));
  EXPECT_THAT(refusal("d.json", R"({"y": 1, "y": 2})"), HasSubstr("given twice"));
  EXPECT_THAT(refusal("d.json", std::string(100000, '[') + std::string(100000, ']')), HasSubstr("deep"));
}

TEST_F(Data, AGridIsAMatrixNamedAfterItsFile) {
  load("x.csv", "1,2,3\n\n4,5,6\n");
  const Input grid = view().find("x", InputKind::numbers).value();
  EXPECT_THAT(grid.shape, ElementsAre(2, 3));
  EXPECT_THAT(grid.numbers, ElementsAre(1, 2, 3, 4, 5, 6));
  EXPECT_THAT(grid.origin(4), testing::EndsWith("x.csv, line 3, column 2"));
}

TEST_F(Data, ALooseHeaderNeverStandsForASizeOrForTwoInputs) {
  load("d.csv", "N,x,Dose.Level\n1,2,3\n");
  EXPECT_FALSE(view({"n"}).find("N", InputKind::numbers));
  EXPECT_TRUE(view({"n"}).find("n", InputKind::numbers));
  EXPECT_FALSE(view({"x", "X"}).find("X", InputKind::numbers));
  EXPECT_TRUE(view({"dose_level"}).find("dose_level", InputKind::numbers));
}

TEST_F(Data, AGuessIsNeverSilent) {
  for (const char* file : {"y\n1\n\n2\n", "x;y\n1;1.234\n", "g,y\n\xE9,1\n"}) {
    load("d.csv", file);
    const ModelData data = view();
    EXPECT_TRUE(data.find("y", InputKind::numbers));
    std::ignore = data.find("g", InputKind::labels);
    EXPECT_THAT(data.warnings(), ElementsAre(HasSubstr("d.csv, line"))) << file;
  }
}

TEST_F(Data, WhatWasReadIsSavedExactly) {
  load("d.csv", "g,y,unread\n\"a\"\"b\",0.1,1\n01,,2\n");
  const ModelData data = view();
  std::ignore = data.find("y", InputKind::numbers);
  std::ignore = data.find("g", InputKind::labels);
  data_ = {};
  load("saved.json", json_document(json_members(data.found_inputs())));
  EXPECT_THAT(view().names(), ElementsAre("g", "y"));
  EXPECT_THAT(numbers("y"), ElementsAre(0.1, IsNan()));
  EXPECT_THAT(labels("g"), ElementsAre("a\"b", "01"));
}

TEST_F(Data, ModelFilesAreDecodedToo) {
  EXPECT_EQ(read_source(scratch_.write("m.model", as_utf16(u"\uFEFFlet σ = 1\r\n")))->text, "let σ = 1\n");
}

TEST(PlainDecimal, AgreesWithTheGeneralReader) {
  constexpr std::string_view characters = "01234567890123456789012345678901234567899..-e /:\xB0";
  std::mt19937 random(1);
  int accepted = 0;
  for (int trial = 0; trial < 50000; ++trial) {
    std::string text(40, ' ');
    for (char& character : text) {
      character = characters[random() % characters.size()];
    }
    const std::string_view cell = std::string_view(text).substr(random() % 35, random() % 23);
    if (const std::optional<CellNumber> quick = read_plain_decimal(cell, text)) {
      const std::optional<CellNumber> general = read_number(cell);
      ASSERT_TRUE(general) << cell;
      ASSERT_EQ(std::tie(quick->value, quick->proven_mark, quick->ambiguous_mark, quick->grouped),
                std::tie(general->value, general->proven_mark, general->ambiguous_mark, general->grouped))
          << cell;
      ++accepted;
    }
  }
  EXPECT_GT(accepted, 3000);
}

TEST(PlainDecimal, RoundsLongCellsCorrectly) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 100000; ++trial) {
    std::string cell = std::to_string(random()).substr(0, 16 + random() % 4);
    cell.insert(1 + random() % 8, ".");
    const std::string text = std::string(10, ',') + cell;
    if (const auto quick = read_plain_decimal(std::string_view(text).substr(10), text)) {
      ASSERT_EQ(quick->value, std::stod(cell)) << cell;
    }
  }
}

TEST_F(Data, MangledFilesGiveAWholeInputOrAnError) {
  const std::string alphabet = ",;\t\n\"[]{}:.1-y \\\xFF";
  std::mt19937 random(1);
  for (int trial = 0; trial < 4000; ++trial) {
    std::string text = trial % 2 == 0 ? "x,y\n1,2\n\"3\",4.5\n" : R"({"x": {"0": 1}, "y": [[1, 2], [3, 4]]})";
    for (int edit = 0; edit < 3; ++edit) {
      text.replace(random() % text.size(), random() % 3, random() % 2, alphabet[random() % alphabet.size()]);
    }
    try {
      std::vector<std::string> warnings;
      const FileContents contents = read_data(text, trial % 2 == 0 ? "f.csv" : "f.json");
      for (const DataField& field : contents.sheets.front().fields) {
        const Input input = field.read(InputKind::numbers, warnings);
        std::size_t size = 1;
        for (const std::int64_t extent : input.shape) {
          size *= extent;
        }
        ASSERT_EQ(input.numbers.size(), size) << text;
      }
    } catch (const Error& error) {
      ASSERT_THAT(error.what(), testing::StartsWith("error: f")) << text;
    }
  }
}

}  // namespace
}  // namespace reckon

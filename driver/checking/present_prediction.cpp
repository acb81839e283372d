#include "driver/checking/present_prediction.h"

#include "driver/checking/prediction_table.h"
#include "driver/fit/files.h"
#include "driver/fit/fit.h"

namespace reckon {

OptionNames prediction_options() {
  return {"-o,--output", "--set", "--seed", "--level", "--threads", "--all", "--json", "--strict"};
}

Exit present_prediction(const Problem& fitted, const Result& run, const Request& request) {
  if (request.operands.empty() && request.settings.empty()) {
    throw UsageError("name a file with the new rows, or give their values with --set");
  }
  if (const std::filesystem::path ending = std::filesystem::path(request.out).extension();
      ending == ".json" || ending == ".xlsx" || ending == ".gz") {
    throw UsageError("predict writes a table of text, so the name after -o should end in .csv or .tsv");
  }
  refuse_to_replace(request.out, request.operands);
  for (const DataSet::File& file : fitted.data.files) {
    refuse_to_replace(request.out, {file.path});
  }
  Problem added{fitted.source};
  for (const std::string& path : request.operands) {
    added.data.load(path);
  }
  added.adjust(request);
  RunOptions options = request.run;
  options.level = request.given.contains("--level") ? options.level : run.options.level;
  const Prediction prediction = predict_rows(fitted, run, added, options);
  if (!request.out.empty()) {
    write_file(request.out,
               prediction_table(prediction, added.data, request.out.ends_with(".tsv") ? '\t' : ','));
  }
  return present(prediction.result, request);
}

}  // namespace reckon

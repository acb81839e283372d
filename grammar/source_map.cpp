#include "grammar/source_map.h"

namespace reckon {
namespace {

// The map lives in the source's deleter, so it follows every span, and a copy of the text does not inherit
// it.
struct MappedDeleter {
  SourceMap map;
  void operator()(const Source* source) const { delete source; }
};

}  // namespace

std::shared_ptr<const Source> translated_source(std::string text, SourceMap map) {
  const Source* source = new Source{map.whole.source->name, std::move(text)};
  return {source, MappedDeleter{std::move(map)}};
}

const SourceMap* map_of(const std::shared_ptr<const Source>& source) {
  const MappedDeleter* deleter = std::get_deleter<MappedDeleter>(source);
  return deleter != nullptr ? &deleter->map : nullptr;
}

Span original_span(const Span& span) {
  const SourceMap* map = map_of(span.source);
  if (map == nullptr) {
    return span;
  }
  const SourceMap::Passage* best = nullptr;
  for (const SourceMap::Passage& passage : map->passages) {
    if (passage.begin <= span.begin && span.end <= passage.end &&
        (best == nullptr || passage.end - passage.begin < best->end - best->begin)) {
      best = &passage;
    }
  }
  return best != nullptr ? best->original : map->whole;
}

}  // namespace reckon

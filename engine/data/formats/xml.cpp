#include "engine/data/formats/xml.h"

#include <expat.h>

#include <exception>
#include <memory>

#include "engine/data/formats/archive.h"

namespace reckon {
namespace {

std::string_view local_name(std::string_view name) {
  return name.substr(name.find(':') + 1);
}

struct XmlParseState {
  const XmlHandlers& handlers;
  const std::string& path;
  XML_Parser parser;
  std::string text;
  std::size_t depth = 0;
  std::exception_ptr failure;

  // Exceptions must not pass through expat, which is C.
  template <class Action>
  static void guarded(void* self, const Action& action) {
    auto& reading = *static_cast<XmlParseState*>(self);
    try {
      if (!reading.failure) {
        action(reading);
      }
    } catch (...) {
      reading.failure = std::current_exception();
      XML_StopParser(reading.parser, XML_FALSE);
    }
  }
};

void on_open(void* self, const char* name, const char** attributes) {
  XmlParseState::guarded(self, [&](XmlParseState& reading) {
    constexpr std::size_t deepest = 256;
    if (++reading.depth > deepest) {
      refuse_damaged(reading.path, "its XML is nested too deeply");
    }
    reading.text.clear();
    if (reading.handlers.open) {
      reading.handlers.open({local_name(name), attributes});
    }
  });
}

void on_close(void* self, const char* name) {
  XmlParseState::guarded(self, [&](XmlParseState& reading) {
    --reading.depth;
    if (reading.handlers.close) {
      reading.handlers.close(local_name(name), reading.text);
    }
    reading.text.clear();
  });
}

void on_text(void* self, const char* text, int length) {
  XmlParseState::guarded(self, [&](XmlParseState& reading) { reading.text.append(text, length); });
}

void on_document_type(void* self, const char* /*name*/, const char* /*system*/, const char* /*identifier*/,
                      int /*has_subset*/) {
  XmlParseState::guarded(
      self, [](XmlParseState& reading) { refuse_damaged(reading.path, "its XML has a DOCTYPE"); });
}

}  // namespace

std::string_view XmlElement::attribute(std::string_view wanted) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == wanted) {
      return pair[1];
    }
  }
  return {};
}

void read_xml(std::string_view bytes, const std::string& path, const XmlHandlers& handlers) {
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  if (!parser) {
    throw std::bad_alloc();
  }
  XmlParseState reading{handlers, path, parser.get()};
  XML_SetUserData(parser.get(), &reading);
  XML_SetElementHandler(parser.get(), on_open, on_close);
  XML_SetCharacterDataHandler(parser.get(), on_text);
  XML_SetStartDoctypeDeclHandler(parser.get(), on_document_type);
  // Large pieces, because expat scans an unfinished token again with each piece.
  constexpr std::size_t piece_bytes = std::size_t{64} << 20;
  do {
    const std::string_view piece = bytes.substr(0, piece_bytes);
    bytes.remove_prefix(piece.size());
    const XML_Status status =
        XML_Parse(parser.get(), piece.data(), static_cast<int>(piece.size()), bytes.empty());
    if (reading.failure) {
      std::rethrow_exception(reading.failure);
    }
    if (status != XML_STATUS_OK) {
      refuse_damaged(path, std::string("in its XML, ") + XML_ErrorString(XML_GetErrorCode(parser.get())));
    }
  } while (!bytes.empty());
}

}  // namespace reckon

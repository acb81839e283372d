// State as bytes. One function lists an object's state, and serves both to save and to restore it:
//
//   void transfer(Archive& archive) { archive(count, values, random); }
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "runtime/support/error.h"

namespace reckon {

class Archive {
 public:
  Archive() = default;                                                            // Saves.
  explicit Archive(std::string_view bytes) : unread_(bytes), restoring_(true) {}  // Restores.

  [[nodiscard]] bool restoring() const { return restoring_; }
  [[nodiscard]] const std::string& bytes() const { return written_; }
  [[nodiscard]] bool exhausted() const { return unread_.empty(); }

  // Takes plain values, objects with a `transfer`, strings, and vectors of any of these.
  template <class... Items>
  void operator()(Items&... items) {
    (transfer_item(items), ...);
  }

 private:
  template <class Item>
  static constexpr bool has_transfer = requires(Item& item, Archive& archive) { item.transfer(archive); };

  template <class Item>
  void transfer_item(Item& item) {
    if constexpr (has_transfer<Item>) {
      item.transfer(*this);
    } else if constexpr (std::is_trivially_copyable_v<Item>) {
      transfer_bytes(&item, sizeof item);
    } else {
      transfer_sequence(item);
    }
  }

  template <class Sequence>
  void transfer_sequence(Sequence& sequence) {
    using Item = typename Sequence::value_type;
    std::uint64_t size = sequence.size();
    transfer_item(size);
    require(size);
    sequence.resize(size);
    if constexpr (std::is_trivially_copyable_v<Item> && !has_transfer<Item>) {
      transfer_bytes(sequence.data(), size * sizeof(Item));
    } else {
      for (Item& item : sequence) {
        transfer_item(item);
      }
    }
  }

  void transfer_bytes(void* place, std::size_t size) {
    require(size);
    if (size > 0 && restoring_) {
      std::memcpy(place, unread_.data(), size);
      unread_.remove_prefix(size);
    } else if (size > 0) {
      written_.append(static_cast<const char*>(place), size);
    }
  }

  void require(std::size_t size) const {
    if (restoring_ && size > unread_.size()) {
      throw RunError("the saved state ends too soon");
    }
  }

  std::string written_;
  std::string_view unread_;
  bool restoring_ = false;
};

}  // namespace reckon

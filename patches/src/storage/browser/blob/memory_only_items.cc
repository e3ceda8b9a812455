// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "storage/browser/blob/memory_only_items.h"

#include <cstdint>
#include <map>

#include "base/no_destructor.h"
#include "base/numerics/clamped_math.h"
#include "base/synchronization/lock.h"
#include "base/thread_annotations.h"
#include "storage/browser/blob/blob_data_item.h"
#include "storage/browser/blob/blob_storage_constants.h"
#include "storage/browser/blob/shareable_blob_data_item.h"

namespace storage {

namespace {

struct MemoryOnlyTable {
  base::Lock lock;
  std::map<uint64_t, uint64_t> bytes_by_id GUARDED_BY(lock);
  uint64_t total_bytes GUARDED_BY(lock) = 0;
};

MemoryOnlyTable& GetTable() {
  static base::NoDestructor<MemoryOnlyTable> table;
  return *table;
}

}  // namespace

bool MarkMemoryOnly(
    base::span<const scoped_refptr<ShareableBlobDataItem>> items,
    const BlobStorageLimits& limits) {
  std::map<uint64_t, uint64_t> added;
  MemoryOnlyTable& table = GetTable();
  base::AutoLock lock(table.lock);
  base::ClampedNumeric<uint64_t> total = table.total_bytes;
  for (const scoped_refptr<ShareableBlobDataItem>& item : items) {
    if (item->state() == ShareableBlobDataItem::QUOTA_NEEDED &&
        !table.bytes_by_id.contains(item->item_id()) &&
        added.emplace(item->item_id(), item->item()->length()).second) {
      total += item->item()->length();
    }
  }
  if (total > limits.max_blob_in_memory_space / 2) {
    return false;
  }
  table.bytes_by_id.merge(added);
  table.total_bytes = total;
  return true;
}

bool IsMemoryOnly(const ShareableBlobDataItem& item) {
  MemoryOnlyTable& table = GetTable();
  base::AutoLock lock(table.lock);
  return table.bytes_by_id.contains(item.item_id());
}

void ForgetMemoryOnly(const ShareableBlobDataItem& item) {
  MemoryOnlyTable& table = GetTable();
  base::AutoLock lock(table.lock);
  if (auto entry = table.bytes_by_id.extract(item.item_id())) {
    table.total_bytes -= entry.mapped();
  }
}

}  // namespace storage
